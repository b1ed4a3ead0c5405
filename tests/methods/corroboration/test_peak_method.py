import numpy as np
import pytest

from samples import codes, write_table
from spectraqc.algorithms import Axis, InputError, Spectra
from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile, build_identity, build_sequence
from spectraqc.methods.corroboration import build_peaks

X = np.arange(1100, 2500, 2.0)
PEAKS = {name: 1130 + offset + 52.0 * np.arange(25) for name, offset in {"A": 0, "B": 21.3}.items()}


def scans(*peak_lists, noise=1e-5, seed=0):
    """The peaks weaken in the order given."""
    bands = [np.exp(-0.5 * ((X[:, None] - peaks) / 7) ** 2) for peaks in peak_lists]
    values = [0.3 + each @ (0.1 * 0.95 ** np.arange(each.shape[1])) for each in bands]
    return Spectra(np.random.default_rng(seed).normal(values, noise), Axis(X, "nm"), "absorbance")


def library(**settings):
    return build_peaks(scans(*[PEAKS["A"], PEAKS["B"]] * 4), ["A", "B"] * 4, **settings)


def moved(count):
    return PEAKS["A"] + 9 * (np.arange(25) < count)


def outcome(decision):
    return decision.verdict, codes(decision), decision.identity


def test_the_reference_is_the_most_peaks_that_every_material_has():
    assert library().peaks == pytest.approx(np.array(list(PEAKS.values())), abs=0.1)
    assert build_peaks(scans(PEAKS["A"], PEAKS["B"][:14]), ["A", "B"]).peaks.shape == (2, 12)


@pytest.mark.parametrize(("peaks", "passes", "borderline"), [(25, 22, 16), (12, 10, 8), (6, 5, 4)])
def test_the_limits_are_khans(peaks, passes, borderline):
    shared = [passes, passes - 1, borderline, borderline - 1]
    decisions = library(peaks=peaks).decide(scans(*(moved(peaks - n) for n in shared)), "A")
    assert [d.scores["matched"] for d in decisions] == shared
    assert [d.verdict for d in decisions] == ["pass", "review", "review", "fail"]


@pytest.mark.parametrize(
    ("sample", "claim", "expected"),
    [
        (PEAKS["A"][::-1] + 1.5, " a ", ("pass", [], "A")),
        (PEAKS["B"], None, ("pass", [], "B")),
        (PEAKS["B"], "A", ("fail", ["wrong_material", "few_matches"], "B")),
        (PEAKS["A"] + 2.5, None, ("fail", ["no_match", "few_matches"], None)),
        (PEAKS["A"], "C", ("review", ["unknown_material"], "A")),
        (PEAKS["A"], "", ("review", ["no_claim"], "A")),
    ],
)
def test_claims(sample, claim, expected):
    assert outcome(library().decide(scans(sample), claim)[0]) == expected


def test_a_noisy_scan_is_for_review_and_a_broken_one_is_invalid():
    assert outcome(library().decide(scans(PEAKS["A"], noise=0.03), "A")[0])[:2] == (
        "review",
        ["few_peaks"],
    )
    broken = scans(PEAKS["A"])
    broken.values[0, 100] = np.nan
    assert outcome(library().decide(broken, "A")[0]) == ("invalid", ["not_finite"], None)


def test_materials_that_collide_pass_as_neither_even_if_only_one_matches():
    method = build_peaks(scans(PEAKS["A"], moved(3)), ["A", "twin"])
    assert "A and twin have the same peaks" in method.warnings[0]
    (decision,) = method.decide(scans(moved(5)), "twin")
    assert [each["matched"] for each in decision.scores["candidates"]] == [23, 20]
    assert outcome(decision) == ("review", ["ambiguous"], None)


def test_a_batch_that_differs_is_seen_when_it_is_left_out():
    spectra = scans(*[PEAKS["A"]] * 8, PEAKS["A"] + 4)
    method = build_peaks(spectra, ["A"] * 9, groups=[*"11112222", "3"])
    assert method.summary()["left_out"] == {"A": {"tried": 9, "passed": 8, "mistaken": 0}}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"peaks": 7}, "6, 12 or 25"),
        ({"min_matches": 3}, "over half"),
        ({"min_matches": 26}, "at most all"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"window": 5}, "7 bands"),
        ({"peaks": 25, "ranges": [(1100, 1500)]}, "only 7 peaks"),
        ({"groups": [""] * 8}, "no group"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        library(**settings)


def test_it_is_stored_and_runs_after_identity():
    identity = build_identity(scans(*[PEAKS["A"], PEAKS["B"]] * 8), ["A", "B"] * 8)
    stored = MethodFile.of(build_sequence(("identity", identity), ("peaks", library())))
    (decision,) = MethodFile.parse(stored.content, "m").method.decide(scans(PEAKS["B"]))
    assert outcome(decision) == ("pass", [], "B")
    assert decision.scores["stages"][1]["scores"]["matched"] == 25


def test_the_command(cli, tmp_path):
    table = write_table(tmp_path / "t.csv", scans(*PEAKS.values()).values, X, material=PEAKS)
    method = tmp_path / "m.sqm"
    built = cli(
        "build", "peaks", table, "--label", "material", "--peaks", 12, "-o", method, "--json"
    )
    assert built.lines[0]["pairs_sharing"] == {"0": 1}
    checked = cli("check", method, table, "--expect", "A", "--json")
    assert (checked.status, [line["verdict"] for line in checked.lines]) == (1, ["pass", "fail"])


def test_no_measured_raw_material_passes_as_another(shared):
    first, second = read(shared / f"data/raw-materials/day{day}.csv" for day in (1, 2))
    method = build_peaks(first.spectra, first.column("material"))
    pairs = zip(method.decide(second.spectra), second.column("material"), strict=True)
    named = [decision.identity == truth for decision, truth in pairs if decision.verdict == "pass"]
    assert all(named)
    assert len(named) > 0.9 * len(second.ids)
