"""The FT-IR instrument, and methods that take its interferograms."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from samples import write_table
from spectraqc.algorithms import Axis, InputError, References, Spectra
from spectraqc.methods import MethodFile, build_sequence
from spectraqc.methods.transforming import with_transform
from spectraqc.simulator.interferometer import FULL_SCALE, TRANSFORM, Interferometer
from spectraqc.simulator.powder import Powder
from spectraqc.simulator.scenes import SCENES
from spectraqc.simulator.spectrometer import white_tile
from stations import scene_method

INSTRUMENT = Interferometer()
ASPIRIN = Powder({"Aspirin": 1}, moisture=0.007, gloss=0.02, packing=0.9)


def measure(target=ASPIRIN.reflectance, seed=0, **changes):
    return replace(INSTRUMENT, **changes).measure(target, 0, np.random.default_rng(seed))


def white(**changes):
    return measure(white_tile, seed=9, **changes).values


@cache
def method():
    return with_transform(scene_method("warehouse"), TRANSFORM)


def code(scan, references):
    (decision,) = method().decide(scan, "Aspirin", references)
    return decision.reasons[0].code if decision.reasons else "pass"


def test_the_phase_error_is_real_and_mertz_removes_it():
    scan = measure()
    burst = np.abs(scan.values).argmax()
    around = scan.values[burst - 20 : burst + 21]
    assert np.abs(around - around[::-1]).max() > 0.2 * np.abs(around).max()
    absorbance, faults = method().intake.admit(scan.as_batch(), References(white()))
    truth = -np.log10(ASPIRIN.reflectance(absorbance.axis.values) / 0.99)
    assert faults == [None]
    assert np.abs(absorbance.values[0] - truth).max() < 0.004


def test_noise_is_the_detectors_and_the_burst_wanders():
    assert measure(white_burst=0, noise=50).values.std() == pytest.approx(50, rel=0.03)
    assert len({measure(white_tile, seed).values.argmax() for seed in range(8)}) > 2


@pytest.mark.parametrize(
    ("changes", "full_scale", "expected"),
    [
        ({}, FULL_SCALE, "pass"),
        ({"white_burst": 2}, FULL_SCALE, "saturated"),
        ({"white_burst": 12}, None, "saturated"),
        ({"white_burst": 0}, None, "too_dark"),
        ({"white_burst": 0.002}, None, "too_dark"),
        ({"before_burst": 3000, "after_burst": 4680}, None, "bad_interferogram"),
    ],
)
def test_an_unsound_scan_is_invalid(changes, full_scale, expected):
    assert code(measure(**changes), References(white(), None, full_scale=full_scale)) == expected


def test_an_unsound_reference_is_invalid():
    scan = measure()
    assert code(scan, None) == "no_reference"
    for reference in (white(white_burst=0), white(white_burst=1.5), np.r_[white()[1:], np.nan]):
        references = References(reference, None, full_scale=FULL_SCALE)
        assert code(scan, references) == "bad_reference"
        assert method().reference_fault(scan.axis, references).code == "bad_reference"
    assert method().reference_fault(scan.axis, References(white())) is None
    with pytest.raises(InputError, match="7680 points"):
        code(scan, References(white()[1:]))


def test_a_scan_that_has_lost_a_point_is_not_transformed():
    x, y, reference = (
        np.delete(a, 900) for a in (INSTRUMENT.axis.values, measure().values, white())
    )
    scan = replace(measure(), axis=Axis(x, "channel"), values=y)
    assert code(scan, References(reference)) == "bad_interferogram"
    with pytest.raises(InputError, match="none missing"):
        TRANSFORM.apply(scan)


def test_one_bad_scan_spares_the_others():
    scan = measure()
    rows = np.array([scan.values] * 3, float)
    rows[1, 5000] = np.inf
    decisions = method().decide(Spectra(rows, scan.axis, scan.kind), None, References(white()))
    assert [d.identity for d in decisions] == ["Aspirin", None, "Aspirin"]
    assert decisions[1].reasons[0].code == "not_finite"


def test_the_instruments_own_emission_is_subtracted():
    glow = 0.3 * measure(Powder({"Caffeine": 1}).reflectance, seed=3).values
    scan = replace(measure(), values=measure().values + glow)
    assert code(scan, References(white() + glow, glow)) == "pass"
    assert code(scan, References(white() + glow)) != "pass"


def test_a_transform_must_cover_the_method():
    with pytest.raises(InputError, match="does not suit the method"):
        with_transform(method(), replace(TRANSFORM, span=(5000, 8000)))


def test_a_stored_sequence_checks_tables_of_interferograms(cli, tmp_path):
    sequence = build_sequence(("id", scene_method("kiosk")), ("assay", scene_method("tablet-line")))
    MethodFile.of(sequence).write(plain := tmp_path / "plain.sqm")
    rng, x = np.random.default_rng(0), INSTRUMENT.axis.values
    tablets = [SCENES["kiosk"].arrival(number, rng).powder.reflectance for number in (1, 3)]
    scans = write_table(tmp_path / "scans.csv", [measure(each).values for each in tablets], x)
    raw = [
        "--y-kind",
        "interferogram",
        "--reference",
        write_table(tmp_path / "w.csv", [white()], x),
    ]
    assert cli("check", plain, scans, *raw, "--json").lines[0]["reasons"][0]["code"] == "wrong_kind"

    build = ["build", "transform", plain, "-o", tmp_path / "raw.sqm", "--apodisation", "boxcar"]
    assert cli(*build).refused("--like")
    built = cli(*build, "--like", scans, "--folding-limit", 15798, "--zero-fill", 2, "--json")
    assert built.lines[0]["transform"]["resolution"] == pytest.approx(4, abs=0.05)
    genuine, fake = cli("check", tmp_path / "raw.sqm", scans, *raw, "--json").lines
    assert (genuine["verdict"], fake["verdict"]) == ("pass", "fail")
    assert genuine["value"] == pytest.approx(100, abs=5)


def test_the_daemon_decides_on_interferograms_and_single_beams(bench, cli):
    kinds = ["saturated", "lamp_off", "not_finite", "wrong_range", "no_sample", "shifted", "noisy"]
    faults = [{"at": at, "kind": kind} for at, kind in enumerate(kinds, 4)]
    keys = {"spectrometer": "ft-ir", "count": 10, "mode": "continuous", "faults": faults}
    bench.add("simulator", method(), "raw", interferograms=True, **keys)
    bench.add("simulator", scene_method("warehouse"), "beams", **keys)
    x, claims = INSTRUMENT.axis.values, ["Aspirin", "Starch"]
    write_table(bench.folder / "scans.csv", [measure().values] * 2, x, material=claims)
    write_table(bench.folder / "white.csv", [white()], x)
    keys = {"y_kind": "interferogram", "reference": "white.csv", "expect_column": "material"}
    bench.add("replay", method(), "files", files=["scans.csv"], **keys)

    rows = bench.run_until_done()
    raw, beams, files = (
        [r for r in rows if r["instrument"] == n] for n in ("raw", "beams", "files")
    )
    assert [row["verdict"] for row in files] == ["pass", "fail"]
    for run in (raw, beams):
        assert [row["verdict"] for row in run[:8]] == ["pass", "pass", "fail", *["invalid"] * 5]
        assert "pass" not in [row["verdict"] for row in run[8:]]
    assert [row["codes"][0] for row in raw[3:7]] == [
        "saturated",
        "too_dark",
        "not_finite",
        "reference_mismatch",
    ]
    assert json.loads(raw[0]["layout"])["kind"] == "interferogram"
    assert json.loads(beams[0]["layout"])["kind"] == "counts"
    assert np.frombuffer(files[0]["raw"], "<f8").tolist() == measure().values.tolist()
    assert [event["error"] for event in bench.events("reference_captured")] == [None] * 3
    (replayed,) = cli("records", "replay", bench.path, "--json").lines
    assert replayed["differences"] == 0
    assert replayed["replayed"] == len(rows) - 4  # no method saw three unreadable and one mismatch
