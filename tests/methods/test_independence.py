"""`validate` on tables that hold copies, and the scope in its reports."""

from html import unescape

import numpy as np
import pytest

from samples import assay, batch, blends, library, materials, pure, scans, write_table
from spectraqc.methods import MethodFile, build_assay, build_identity, build_sequence
from spectraqc.methods.identification import build_conformity

PERCENT, CALIBRATED = np.linspace(38, 62, 40), np.linspace(30, 70, 60)
NEW = blends(PERCENT, 1)


@pytest.fixture
def validate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(method, values, options="--json", **columns):
        MethodFile.of(method).write("m.sqm")
        write_table(tmp_path / "v.csv", values, **columns)
        return cli("validate", "m.sqm", "v.csv", *options.split())

    return run


@pytest.fixture
def report(tmp_path):
    return lambda: unescape((tmp_path / "r.html").read_text("utf-8"))


def figures(result, but=("copies", "warnings", "criteria")):
    return {key: value for key, value in result.lines[0].items() if key not in but}


def copies(result):
    return [tuple(each.values()) for each in result.lines[0]["copies"]]


def statuses(result):
    return {each["name"]: each["status"] for each in result.lines[0]["criteria"]}


def test_an_assay_names_every_copy_and_without_them_gives_the_clean_figures(validate, report):
    values = np.vstack([NEW, blends(CALIBRATED, 0)[20:32].round(4), NEW[:2] + 0.01])
    table = {"values": values, "assay": [*PERCENT, *CALIBRATED[20:32], *PERCENT[:2]]}
    named = [f"'s{41 + row}' is its sample '{21 + row}'" for row in range(12)]
    refused = validate(assay(), **table)
    assert refused.refused(*named, "'s54' (a copy of 's2')", "--leave-out-copies")

    result = validate(assay(), options="--leave-out-copies --json --report r.html", **table)
    assert figures(result) == figures(validate(assay(), NEW, assay=PERCENT))
    assert copies(result) == [
        *((f"s{41 + row}", str(21 + row), "calibration", True) for row in range(12)),
        ("s53", "s1", "table", True),
        ("s54", "s2", "table", True),
    ]
    assert report().count(">left out<") == 14
    assert assay().scope().catches[0] in report()
    printed = validate(assay(), options="--leave-out-copies", **table).out
    assert "LEFT OUT      s52 is a copy of 32 in the calibration" in printed


def test_twins_do_not_make_up_the_number_of_samples(validate):
    result = validate(assay(), np.tile(NEW[::20], (20, 1)), assay=np.tile(PERCENT[::20], 20))
    assert (result.lines[0]["n"], statuses(result)["Validation samples"]) == (2, "not met")


@pytest.mark.parametrize("known", [[50] * 7, [""] * 6 + [50], np.linspace(50, 50.1, 7)])
def test_copies_of_one_scan_show_no_precision(validate, known):
    values = np.vstack([NEW, blends([50], 2)[[0] * 7]])
    columns = {"assay": [*PERCENT, *known], "tablet": [""] * 40 + ["A"] * 7}
    result = validate(assay(), values, "--label tablet --json", **columns)
    assert (result.lines[0]["samples"], statuses(result)["Repeatability"]) == (41, "not assessed")


def test_a_copy_with_another_reference_value_keeps_its_error(validate):
    values, known = np.vstack([NEW, NEW[0]]), [*PERCENT, PERCENT[0] + 20]
    result = validate(assay(), values, "--leave-out-copies --json", assay=known)
    assert result.lines[0]["rmsep"] == pytest.approx(20 / np.sqrt(41), rel=0.01)
    assert (result.lines[0]["samples"], copies(result)) == (40, [("s41", "s1", "table", False)])


def test_the_calibration_itself_leaves_nothing_to_validate_on(validate):
    labels, values = materials(20, seed=0)
    for result in (
        validate(assay(), blends(CALIBRATED, 0), "--leave-out-copies", assay=CALIBRATED),
        validate(library(), values, "--leave-out-copies", material=labels),
    ):
        assert result.refused("none is left")


def test_an_unfit_assay_gets_its_figures_and_its_review_hides_no_challenge(validate, tmp_path):
    nominal = np.linspace(48, 52, 40)
    unfit = build_assay(batch(blends(nominal, 0)), nominal, limits=(45, 55))
    write_table(tmp_path / "other.csv", blends([50], 3))
    result = validate(unfit, blends(nominal, 1), "--challenge other.csv --json", assay=nominal)
    (facts,) = result.lines
    assert facts["rmsep"] < 0.1
    assert facts["inside_model"] >= 0.9
    assert (facts["scope"]["status"], facts["challenges_passed"]) == ("unfit", 1)
    assert statuses(result)["Fitness"] == statuses(result)["Specificity"] == "not met"


@pytest.mark.parametrize("kind", ["library", "conformity", "sequence"])
def test_a_qualitative_method_names_its_copies_and_can_leave_them_out(validate, report, kind):
    old, new = materials(20, seed=0)[1][:20], scans(pure("alpha"), 6, np.random.default_rng(1))
    method = library() if kind == "library" else build_conformity(batch(old))
    if kind == "sequence":
        method = build_sequence(("identity", library()), ("grade", method))
    table = {"values": np.vstack([new, old[:11].round(4), new[:3]]), "material": ["alpha"] * 20}
    kept = validate(method, **table)
    assert (kept.lines[0]["samples"], statuses(kept)["Independence"]) == (17, "not met")

    result = validate(method, options="--leave-out-copies --json --report r.html", **table)
    assert figures(result) == figures(validate(method, new, material=["alpha"] * 6))
    assert statuses(result)["Independence"] == "met"
    assert [each[:3] for each in copies(result)] == [
        *((f"s{7 + row}", str(1 + row), "calibration") for row in range(11)),
        *((f"s{18 + row}", f"s{1 + row}", "table") for row in range(3)),
    ]
    assert report().count(">left out<") == 14
    assert all(each in report() for each in (*method.scope().catches, "What a pass covers"))


def test_a_copy_under_another_label_is_still_a_false_accept(validate):
    labels, values = materials(2, seed=1)
    table = {"values": values[[*range(6), 0]], "material": [*labels, "beta"]}
    result = validate(library(), options="--leave-out-copies --json", **table)
    assert result.lines[0]["wrongly_accepted"] == ["s7"]
    assert copies(result) == [("s7", "s1", "table", False)]


def test_a_library_with_forms_is_reported_and_a_contaminated_sample_is_refused(
    validate, report, tmp_path
):
    rng = np.random.default_rng(0)

    def measure(count):
        return np.vstack([scans(pure(name), count, rng) for name in ("alpha", "gamma", "beta")])

    method = build_identity(batch(measure(15)), ["resin"] * 30 + ["beta"] * 15)
    write_table(tmp_path / "dirty.csv", scans(0.95 * pure("beta") + 0.05 * pure("alpha"), 4, rng))
    options = "--challenge dirty.csv --json --report r.html"
    (facts,) = validate(method, measure(7), options, material=["resin"] * 14 + ["beta"] * 7).lines
    assert (facts["met"], facts["challenges"]) == (True, 4)
    assert "All 2 pairs were compared" in report()
    assert "resin (form 2)" in report()
