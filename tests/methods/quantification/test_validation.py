import numpy as np
import pytest

from samples import assay, batch, blends, library, materials, pure, write_table
from spectraqc.algorithms import SNV
from spectraqc.methods import MethodFile, build_assay, build_identity, build_sequence
from spectraqc.methods.quantification.fingerprints import Fingerprints

PERCENT = np.linspace(38, 62, 40)
CALIBRATED = np.linspace(30, 70, 60)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MethodFile.of(assay()).write("m.sqm")
    return tmp_path


@pytest.fixture
def validate(cli, folder):
    def run(spectra, options="", method="m.sqm", **columns):
        write_table(folder / "v.csv", spectra, **columns)
        return cli("validate", method, "v.csv", "--json", *options.split())

    return run


def statuses(result):
    return {each["name"]: each["status"] for each in result.lines[0]["criteria"]}


def test_the_errors_are_those_of_check_and_missing_data_are_not_assessed(cli, validate):
    result = validate(blends(PERCENT, 1), assay=PERCENT)
    (facts,) = result.lines
    errors = [line["value"] for line in cli("check", "m.sqm", "v.csv", "--json").lines] - PERCENT
    assert (result.status, facts["n"], facts["repeatability_rsd"]) == (0, 40, None)
    assert [facts[key] for key in ("rmsep", "bias", "sep")] == pytest.approx(
        [np.sqrt(np.mean(errors**2)), errors.mean(), errors.std(ddof=1)]
    )
    missing = {name for name, status in statuses(result).items() if status == "not assessed"}
    assert missing == {"Repeatability", "Intermediate precision", "Robustness", "Specificity"}
    assert "NOT ASSESSED  Specificity" in cli("validate", "m.sqm", "v.csv").out


def test_no_sample_is_dropped_for_its_error(validate):
    result = validate(blends(PERCENT, 1), assay=PERCENT + 20 * (np.arange(40) == 7))
    assert result.lines[0]["rmsep"] == pytest.approx(20 / np.sqrt(40), rel=0.01)
    assert (result.status, statuses(result)["Accuracy"]) == (1, "not met")


@pytest.mark.parametrize(
    ("references", "options", "failed"),
    [
        (PERCENT + 1, "", "Bias"),
        (50 + 1.1 * (PERCENT - 50), "", "Slope"),
        (PERCENT + 0.01 * (PERCENT - 50) ** 2, "", "Linearity (curvature)"),
        (PERCENT, "--label-claim 60", "Range"),
        (PERCENT, "--max-rmsep 0.001", "Accuracy"),
    ],
)
def test_each_fault_fails_its_criterion(validate, references, options, failed):
    result = validate(blends(PERCENT, 1), options, assay=references)
    assert (result.status, statuses(result)[failed]) == (1, "not met")


def test_a_full_study_is_assessed_and_reported_with_its_text_as_text(validate, folder):
    days, heat = np.repeat([49.0, 51], 6), np.repeat([50.0, 50, 53], 3)
    write_table(folder / "other.csv", blends([50, 50], 3) + 0.1 * pure("gamma"))
    result = validate(
        blends(np.r_[PERCENT, days, heat], 1),
        "--label tablet --group day --factor heat --challenge other.csv --report r.html",
        sample_id=[f"<script>{row}" for row in range(61)],
        assay=[*PERCENT, *[""] * 21],
        tablet=[""] * 40 + ["A"] * 12 + ["B"] * 9,
        day=[""] * 40 + ["1"] * 6 + ["2"] * 6 + [""] * 9,
        heat=[""] * 52 + ["22"] * 3 + ["25"] * 3 + ["28"] * 3,
    )
    (facts,) = result.lines
    assert facts["repeatability_rsd"] < 0.2
    assert facts["intermediate_precision_rsd"] == pytest.approx(100 * np.sqrt(2) / 50, rel=0.03)
    assert facts["robustness"]["heat"] == pytest.approx({"22": -1, "25": -1, "28": 2}, abs=0.1)
    assert (facts["n"], facts["challenges"], facts["challenges_passed"]) == (40, 2, 0)
    assert [name for name, s in statuses(result).items() if s != "met"] == ["Robustness to heat"]
    page = (folder / "r.html").read_text("utf-8")
    assert "Criteria not met: Robustness to heat." in page
    assert page.count("<img") == 5
    assert "<script>" not in page


def test_a_challenge_that_passes_fails_specificity(validate, folder):
    write_table(folder / "other.csv", blends([50], 3))
    result = validate(blends(PERCENT, 1), "--challenge other.csv", assay=PERCENT)
    assert (result.status, statuses(result)["Specificity"]) == (1, "not met")


def test_a_calibration_spectrum_is_refused_under_any_id_and_after_rounding(validate):
    spectra = np.vstack([blends(PERCENT, 1), blends(CALIBRATED, 0)[16].round(4)])
    result = validate(spectra, assay=[*PERCENT, 41])
    assert result.refused("'s41' is its sample '17'", "independent")


def test_an_id_alone_is_not_a_calibration_sample(validate):
    rows = [str(row + 1) for row in range(60)]
    assert (
        validate(blends(PERCENT, 1), sample_id=rows[:40], assay=PERCENT).lines[0]["warnings"] == []
    )
    again = validate(blends(CALIBRATED, 1), sample_id=rows, assay=CALIBRATED)
    assert "measured again" in again.lines[0]["warnings"][0]


def test_bad_input_gets_one_message(validate):
    spectra = blends([45, 50, 55], 1)
    assert validate(spectra, assay=[45, "", 55]).refused("'s2' has no reference value", "remove")
    assert validate(spectra, mg=[45, 50, 55]).refused("no column 'assay'")
    assert validate(0 * spectra + 1, assay=[45, 50, 55]).refused("gave no value", "no bands")
    assert validate(spectra, "--report v.csv", assay=[45, 50, 55]).refused("overwrite")
    assert validate(spectra, "--max-rsd nan", assay=[45, 50, 55]).refused("--max-rsd")


def test_one_sound_sample_is_reported_and_fails_the_count(validate):
    spectra = np.vstack([blends([50], 1), np.full(200, np.nan)])
    result = validate(spectra, "--target mg --report r.html", mg=[50, 50])
    assert (result.lines[0]["n"], result.lines[0]["sep"]) == (1, None)
    assert (
        statuses(result)["Validation samples"] == statuses(result)["Inside the model"] == "not met"
    )


def test_each_assay_of_a_sequence_is_validated_on_its_own_material(validate):
    spectra = batch(blends(CALIBRATED, 0))
    beta = build_assay(spectra, 100 - CALIBRATED, target="beta", steps=[SNV()], components=3)
    known = np.vstack([spectra.values, materials(20, 0)[1][40:]])
    identity = build_identity(batch(known), ["blend"] * 60 + ["gamma"] * 20)
    stages = ("id", identity), ("alpha", assay(), "blend"), ("beta", beta, "blend")
    MethodFile.of(build_sequence(*stages)).write("s.sqm")
    percent = np.linspace(44, 56, 30)
    samples = np.vstack([blends(percent, 1), materials(1, 1)[1][2]])
    result = validate(samples, method="s.sqm", assay=[*percent, ""], beta=[*(102 - percent), ""])
    found = result.lines[0]["stages"]
    assert (result.status, found["alpha"]["n"]) == (1, 30)
    assert [found[name]["bias"] for name in ("alpha", "beta")] == pytest.approx([0, -2], abs=0.1)


def test_a_library_is_validated_as_a_library(validate):
    MethodFile.of(library()).write("l.sqm")
    labels, spectra = materials(5, 1)
    assert "rmsep" not in validate(spectra, "--label m", "l.sqm", m=labels).lines[0]
    assert validate(spectra, "--max-rsd 2", "l.sqm", m=labels).refused("applies to an assay")


def test_sharp_peaks_do_not_make_new_spectra_look_like_copies():
    rng = np.random.default_rng(0)
    clean = np.outer(CALIBRATED, rng.random(200))
    first, again = clean + rng.normal(0, 1e-3, (2, 60, 200))
    known = Fingerprints.of(first, ids := [str(row) for row in range(60)])
    assert (known.find(first, ids), known.find(again, ids)) == (ids, [None] * 60)
