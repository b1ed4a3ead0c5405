"""Mixtures whose composition is known, for the tests and for benchmarks/composition_accuracy.py.

The FT-IR spectra are simulated: bands stand near those that handbooks give for each substance,
and their heights and widths are made up.
"""

from functools import cache

import numpy as np

from spectraqc.algorithms import Axis, Spectra
from spectraqc.drivers.formats import read
from spectraqc.methods.composition import Samples, build_composition
from spectraqc.methods.composition.addition import standard_addition

FTIR = Axis(np.arange(4000, 599, -2.0))
THESIS_RANGES = [(2320, 3700), (800, 1800)]
# Centre, half width and height. Starch, cellulose and lactose overlap, as they do in life.
BANDS = {
    "paracetamol": "3322 18 .16, 3160 60 .12, 1651 10 .36, 1610 8 .28, 1562 11 .34, 1505 8 .45, "
    "1435 11 .44, 1370 8 .2, 1327 8 .2, 1258 8 .36, 1225 10 .42, 1171 6 .16, 1015 5 .1, 837 7 .4",
    "caffeine": "3112 10 .05, 2955 25 .06, 1694 11 .42, 1645 14 .6, 1548 9 .3, 1480 12 .24, "
    "1430 10 .2, 1358 7 .2, 1285 7 .18, 1238 8 .3, 1025 8 .2, 972 6 .22, 860 7 .1, 743 6 .5",
    "cellulose": "3335 110 .14, 2895 45 .06, 1640 35 .02, 1428 20 .05, 1365 18 .06, 1315 14 .07, "
    "1160 12 .12, 1104 14 .17, 1053 16 .3, 1028 18 .36, 990 25 .2, 897 12 .08",
    "starch": "3290 150 .15, 2925 40 .05, 1640 35 .04, 1410 30 .04, 1340 30 .06, 1149 14 .13, "
    "1077 12 .18, 1015 18 .22, 995 20 .38, 928 16 .1, 860 14 .07, 762 14 .07",
    "stearate": "2955 8 .1, 2916 10 .55, 2850 7 .42, 1572 14 .4, 1540 12 .2, 1464 12 .35, "
    "1410 12 .1, 1112 8 .04, 721 6 .14",
    "talc": "3676 4 .08, 1040 14 .2, 1005 22 .9, 668 8 .55",
    "lactose": "3522 14 .07, 3270 130 .14, 2932 14 .05, 2900 14 .07, 1655 14 .02, 1425 16 .07, "
    "1340 14 .07, 1260 9 .08, 1201 6 .06, 1167 7 .1, 1140 8 .15, 1115 8 .16, 1092 8 .22, "
    "1070 9 .28, 1057 8 .24, 1031 10 .42, 1018 8 .3, 988 8 .24, 915 7 .14, 898 7 .16, 875 7 .14",
}
NAMES = list(BANDS)
# Costa (2022), Tables 1 and 2, in thousandths: caffeine, cellulose, starch, stearate and talc.
# Paracetamol is 200 throughout, and lactose is the rest.
_TABLES = """
10 100 50 5 5, 10 200 10 30 60, 1 10 100 5 60, 1 200 10 60 5, 50 200 100 60 5, 50 200 10 5 5,
50 10 10 60 5, 1 200 100 5 5, 1 200 10 5 60, 10 10 100 60 30, 1 10 100 60 5, 50 10 100 5 5,
1 10 10 5 5, 50 200 100 5 60, 10 100 50 30 30, 50 10 10 5 60, 50 10 100 60 60, 50 200 10 60 60,
10 100 50 30 30, 1 10 10 60 60, 10 100 50 30 30, 1 200 100 60 60, 50 100 50 30 30,
2 20 80 50 10, 2 150 20 50 50, 21 85 50 30 30, 40 20 80 10 10, 40 150 20 10 50, 21 85 50 30 30,
2 20 20 10 10, 40 150 80 50 50, 2 20 80 10 50, 21 85 50 30 30, 2 150 80 10 10, 40 150 20 50 10,
40 20 20 50 50"""
_VARIED = np.array([row.split() for row in _TABLES.split(",")], float) / 1000
COSTA = np.column_stack([np.full(len(_VARIED), 0.2), _VARIED, 0.8 - _VARIED.sum(axis=1)])
PHASES = ["corundum", "zincite", "fluorite", "brucite", "magnetite", "zircon"]


@cache
def pure_ftir():
    rows = []
    for text in BANDS.values():
        centre, width, height = np.array([band.split() for band in text.split(",")], float).T
        offset = (FTIR.values[:, None] - centre) / width
        rows.append((0.5 / (1 + offset**2) + 0.5 * 2 ** -(offset**2)) @ height)
    return np.array(rows)


def measure_ftir(fractions, rng, noise=5e-4):
    """ATR scans. Contact sets the scale and tilts it; the baseline is a random cubic and a hump."""
    clean = np.atleast_2d(fractions) @ pure_ftir()
    count, u = len(clean), np.linspace(-1, 1, len(FTIR))
    contact = rng.uniform(0.6, 1.3, (count, 1)) * (1 + rng.normal(0, 0.02, (count, 1)) * u)
    hump = np.exp(-(((u - rng.uniform(-1, 1, (count, 1))) / 0.4) ** 2))
    baseline = 0.03 + rng.normal(0, 0.01, (count, 4)) @ u ** np.arange(4)[:, None] + 0.01 * hump
    return Spectra(contact * clean + baseline + rng.normal(0, noise, clean.shape), FTIR)


def off_centre(truth, rng):
    """Paracetamol is fixed. Every other range holds the truth in its outer third."""
    span = np.maximum(truth, 0.02)
    place = np.where(rng.random(len(truth)) < 0.5, 0.05, 0.7) + rng.uniform(0, 0.25, len(truth))
    low, high = (truth - place * span).clip(0, 1), (truth + (1 - place) * span).clip(0, 1)
    return {**dict(zip(NAMES, zip(low, high, strict=True), strict=True)), "paracetamol": 0.2}


def unpack(decisions):
    """Fractions and intervals as arrays."""
    return (
        np.array([list(each.scores[key].values()) for each in decisions])
        for key in ("fractions", "intervals")
    )


def score(decisions, truth, columns=slice(None)):
    fractions, intervals = unpack(decisions)
    covered = (intervals[..., 0] <= truth + 1e-9) & (truth - 1e-9 <= intervals[..., 1])
    return {
        "mean_error": float(np.abs(fractions - truth)[:, columns].mean()),
        "coverage": float(covered[:, columns].mean()),
        "mean_half_width": float(np.diff(intervals)[:, columns].mean() / 2),
        "passed": float(np.mean([each.verdict == "pass" for each in decisions])),
    }


def costa_trial(seed, standard, **settings):
    """Her 36 mixtures, each with its own ranges. With `standard`, the pure scans vary too."""
    rng = np.random.default_rng(seed)
    scans = measure_ftir(np.eye(7), rng) if standard else Spectra(pure_ftir(), FTIR)
    blend = np.full(7, 1 / 7)
    known = {
        "standards": Samples(measure_ftir(blend, rng)),
        "contents": [dict.fromkeys(NAMES, 1 / 7)],
    }
    decisions = []
    for truth in COSTA:
        method = build_composition(
            Samples(scans, NAMES),
            prior=off_centre(truth, rng),
            ranges=THESIS_RANGES,
            challenge=False,
            **(known if standard else {}),
            **settings,
        )
        decisions += method.decide(measure_ftir(truth, rng))
    return score(decisions, COSTA, slice(1, None))


@cache
def round_robin(shared):
    """The IUCr patterns by name, their axis, and the mass fractions of `PHASES` by name."""
    table = read(shared / "data/xrpd/patterns.csv")[0]
    weights = np.column_stack([table.numbers(f"{phase}_wt") for phase in PHASES]) / 100
    patterns = dict(zip(table.ids, table.spectra.values, strict=True))
    return patterns, table.spectra.axis, dict(zip(table.ids, weights, strict=True))


def patterns_of(shared, names):
    patterns, axis, _ = round_robin(shared)
    return Samples(Spectra(np.array([patterns[name] for name in names]), axis), names)


def round_robin_method(shared, phases=PHASES[:3], **settings):
    contents = dict(zip(PHASES[:3], round_robin(shared)[2]["cpd-1g"], strict=False))
    standard = patterns_of(shared, ["cpd-1g"])
    return build_composition(
        patterns_of(shared, phases), standards=standard, contents=[contents], **settings
    )


def round_robin_trial(shared, **settings):
    ids = [f"cpd-1{letter}" for letter in "abcdefgh"]
    decisions = round_robin_method(shared, **settings).decide(patterns_of(shared, ids).batches[0])
    return score(decisions, np.array([round_robin(shared)[2][name][:3] for name in ids]))


def powder_trial(shared, standard, every=1, table="ternary"):
    """One ternary blend (0 to 3) is the standard, and only the other blends are scored."""
    pure, ternary, tested = (
        read(shared / f"data/powder-blends/{name}.csv")[0] for name in ("pure", "ternary", table)
    )

    def contents(blends):
        parts = np.column_stack([blends.numbers(f"{name}_pct") for name in pure.ids])
        return parts / parts.sum(axis=1, keepdims=True)

    name = list(dict.fromkeys(ternary.column("blend")))[standard]
    known = np.flatnonzero(np.array(ternary.column("blend")) == name)[::every]
    others = np.flatnonzero(np.array(tested.column("blend")) != name)[::every]
    method = build_composition(
        Samples(pure.spectra, pure.ids),
        standards=Samples(Spectra(ternary.spectra.values[known], ternary.spectra.axis)),
        contents=[dict(zip(pure.ids, row, strict=True)) for row in contents(ternary)[known]],
    )
    decisions = method.decide(Spectra(tested.spectra.values[others], tested.spectra.axis))
    return score(decisions, contents(tested)[others])


def spiked(content, added, basis):
    """The analyte's mass fraction at each level, as a column."""
    added = np.asarray(added, float)[:, None]
    return content + added * (1 - content if basis == "final-mass" else 1)


def addition_trial(shared, analyte, matrix, content, basis, seed, scans=3, **settings):
    """A series mixed from the measured patterns, with counting noise. `content` is in percent."""
    patterns, axis, _ = round_robin(shared)
    added = np.repeat([0, 5, 15, 25, 35], scans)
    share = spiked(content / 100, added / 100, basis)
    rest = np.mean([patterns[name] for name in matrix], axis=0)
    counts = np.random.default_rng(seed).poisson(share * patterns[analyte] + (1 - share) * rest)
    pure = patterns_of(shared, [analyte])
    return standard_addition(Samples(Spectra(counts, axis)), added, pure, basis=basis, **settings)
