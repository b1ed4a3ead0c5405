from functools import cache

import numpy as np
import pytest

from samples import AXIS, batch, codes, pure, write_table
from spectraqc.algorithms import InputError
from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile
from spectraqc.methods.corroboration import build_polar

MARK = np.exp(-0.5 * ((AXIS.values - 1480) / 10) ** 2)  # the one band in which makers differ
MAKERS = {"Cox": 0.0, "<b>$Rima$</b>": 0.02, "_Wellcome": 0.04}
LABELS = np.repeat(list(MAKERS), 20).tolist()
BATCHES = [f"{maker}{row % 4}" for row, maker in enumerate(LABELS)]


def tablets(marks, seed):
    rng, marks = np.random.default_rng(seed), np.array(marks)[:, None]
    return rng.normal(0.3 + pure("alpha") + marks * MARK, 1e-3)


VALUES = tablets([MAKERS[maker] for maker in LABELS], seed=0)


@cache
def method():
    built = build_polar(batch(VALUES), LABELS, groups=BATCHES)
    return MethodFile.parse(MethodFile.of(built).content, "m").method


def outcome(values, claim):
    (decision,) = method().decide(batch(values), claim)
    return decision.verdict, codes(decision)


def test_the_scan_finds_the_band_that_differs():
    low, high = method().window
    assert low < 1480 < high
    assert high - low == pytest.approx(800 / 7, abs=4)
    assert method().warnings == ()


def test_new_tablets_are_named_and_an_unknown_maker_is_not():
    decisions = method().decide(batch(tablets([0.04] * 200, seed=1)))
    assert sum(d.identity == "_Wellcome" for d in decisions) >= 190
    assert outcome(tablets([0.04], 2), "Cox") == ("fail", ["wrong_material", "outside_ellipse"])
    assert outcome(tablets([0.08], 2), None) == ("fail", ["no_match", "outside_ellipse"])


def test_another_product_that_lands_in_the_ellipse_does_not_pass():
    genuine = method().makers[0].mean
    assert outcome(genuine, "Cox") == ("pass", [])
    elsewhere = pure("beta") * (AXIS.values < 1300)
    assert outcome(genuine + elsewhere, "Cox") == ("review", ["unlike_product"])
    assert outcome(-genuine, "Cox") == ("review", ["unlike_product"])


def test_the_scan_cannot_flatter_makers_that_do_not_differ():
    """Each batch has a shape of its own, so some window always parts those that it has seen."""
    rng = np.random.default_rng(3)
    lots = np.repeat(range(6), 10)
    values = tablets([0] * 60, seed=4) + rng.normal(0, 0.01, (6, len(AXIS)))[lots]
    built = build_polar(batch(values), ["A"] * 30 + ["B"] * 30, groups=list(map(str, lots)))
    assert [maker.left_out.tried for maker in built.makers] == [30, 30]
    assert sum(maker.left_out.passed for maker in built.makers) <= 10


def test_makers_that_overlap_are_named_and_never_pass():
    values = tablets([0] * 40 + [0.04] * 20, seed=5)
    built = build_polar(batch(values), ["A"] * 20 + ["B"] * 20 + ["C"] * 20)
    assert built.warnings[0].startswith("The ellipses of A and B overlap")
    assert any(warning.startswith("Built without A") for warning in built.warnings)
    assert built.decide(batch(built.makers[0].mean), "A")[0].reasons[0].code == "ambiguous"


@pytest.mark.parametrize(
    ("labels", "settings", "words"),
    [
        (["A"] * 60, {}, "conformity"),
        (["A"] * 57 + ["B"] * 3, {}, "B has 3 spectra"),
        (LABELS, {"width": 5000}, "from 16 to 796"),
        (LABELS, {"width": 100, "scan": False}, "for the scan"),
        (LABELS, {"level": 99}, "level"),
    ],
)
def test_bad_settings_are_refused(labels, settings, words):
    with pytest.raises(InputError, match=words):
        build_polar(batch(VALUES), labels, **settings)


def test_the_command_writes_a_report_in_which_names_stay_text(cli, tmp_path):
    table = write_table(tmp_path / "t.csv", VALUES, maker=LABELS, batch=BATCHES)
    build = (
        "build",
        "polar",
        table,
        "--label",
        "maker",
        "--group",
        "batch",
        "-o",
        tmp_path / "m.sqm",
    )
    assert cli(*build, "--report", table).refused("overwrite")
    (facts,) = cli(*build, "--report", tmp_path / "r.html", "--json").lines
    page = (tmp_path / "r.html").read_text("utf-8")
    assert facts["as_stranger"]["Cox"] == {"tried": 20, "mistaken": 0}
    assert facts["hash"] in page
    assert "None passed as another" in page
    assert (page.count("<img"), page.count("<b>")) == (3, 0)


def test_no_measured_look_alike_passes_as_the_other_producers(shared):
    both = read(shared / f"data/look-alikes/{name}.csv" for name in ("genuine", "other-producer"))
    makers, batches = ([c for d in both for c in d.column(n)] for n in ("producer", "batch"))
    built = build_polar([each.spectra for each in both], makers, groups=batches)
    assert (built.makers[0].left_out.tried, built.makers[0].left_out.mistaken) == (40, 0)
    assert "pass" not in {decision.verdict for decision in built.decide(both[1].spectra, "A6")}
