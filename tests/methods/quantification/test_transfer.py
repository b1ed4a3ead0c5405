import numpy as np
import pytest

from samples import AXIS, assay, batch, blends, library, pure, write_table
from spectraqc.algorithms import Axis, Spectra
from spectraqc.algorithms.standardisation import Standardisation
from spectraqc.methods import MethodFile

STANDARDS, NEW = np.linspace(32, 68, 20), np.linspace(46, 54, 200)
X = AXIS.values


def second(values, x=X, seed=0):
    """An instrument that is 3 nm off, has a ripple and a tilted gain, and is noisier."""
    shifted = np.array([np.interp(x + 3, X, row) for row in values])
    noise = np.random.default_rng(seed).normal(0, 5e-4, shifted.shape)
    return shifted * (0.8 + x / 7000) + 0.004 * np.sin(x / 9) + noise


@pytest.fixture
def transfer(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MethodFile.of(assay()).write("m.sqm")
    write_table(tmp_path / "1.csv", blends(STANDARDS, 1))

    def run(values, options="", x=X, method="m.sqm", **columns):
        write_table(tmp_path / "2.csv", values, x, **columns)
        command = f"transfer {method} --primary 1.csv --secondary 2.csv -o m2.sqm --json {options}"
        return cli(*command.split())

    return run


@pytest.mark.parametrize("x", [X, np.arange(1801, 990, -3.0)], ids=["same axis", "another axis"])
def test_results_intervals_and_outlier_limits_hold_on_the_second_instrument(transfer, x):
    ids = [f"s{row}" for row in range(20, 0, -1)]
    assert transfer(second(blends(STANDARDS, 1), x)[::-1], x=x, sample_id=ids).status == 0
    method, good = MethodFile.read("m2.sqm").method, Spectra(second(blends(NEW, 2), x, 1), Axis(x))
    assert not any(d.verdict == "pass" for d in assay().decide(good))
    decisions = method.decide(good)
    assert [d.value for d in decisions] == pytest.approx(NEW, abs=0.6)
    assert np.mean([d.verdict == "pass" for d in decisions]) > 0.95
    assert np.median([d.scores["residual"] for d in decisions]) == pytest.approx(1, abs=0.3)
    assert (
        np.mean([d.interval[0] < t < d.interval[1] for d, t in zip(decisions, NEW, strict=True)])
        > 0.9
    )
    foreign = Spectra(second(blends(NEW, 2) + 0.05 * pure("gamma"), x, 1), Axis(x))
    assert {d.verdict for d in method.decide(foreign)} == {"review"}
    assert method.decide(good[7]) == decisions[7:8]


@pytest.mark.parametrize("correction", ["offset", "slope-bias", "pds"])
def test_the_correction_can_be_fixed(transfer, correction):
    (summary,) = transfer(second(blends(STANDARDS, 1)), f"--correction {correction}").lines
    assert summary["transfer"].startswith(correction)
    assert summary["transfer_error"] < summary["transfer_candidates"]["none"]


def test_the_secondary_may_be_in_another_unit_and_kind(transfer):
    options = "--x-unit nm --secondary-x-unit cm-1 --secondary-y-kind reflectance"
    assert transfer(10 ** -second(blends(STANDARDS, 1)), options, 1e7 / X).status == 0
    (decision,) = MethodFile.read("m2.sqm").method.decide(batch(second(blends([50], 2))))
    assert decision.value == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("seed", [1, 2, 3], ids=["a copy", "measured again", "and again"])
def test_a_transfer_that_is_no_better_than_nothing_is_refused(transfer, tmp_path, seed):
    assert transfer(blends(STANDARDS, seed)).refused("better than none")
    assert not (tmp_path / "m2.sqm").exists()


def test_bad_input_gets_one_message(transfer):
    good = second(blends(STANDARDS, 1))
    assert transfer(good[np.random.default_rng(0).permutation(20)]).refused("calibrate afresh")
    assert transfer(good[:4]).refused("at least 5", "there are 4")
    assert transfer(good[:, :150], x=X[:150]).refused("secondary", "--range")
    MethodFile.of(library()).write("l.sqm")
    assert transfer(good, method="l.sqm").refused("Only an assay")
    assert transfer(good).status == 0
    assert transfer(good, method="m2.sqm").refused("already a transfer")


def test_copied_standards_are_one_sample_and_are_named(transfer, tmp_path):
    first, good = blends(STANDARDS, 1), second(blends(STANDARDS, 1))
    (once,) = transfer(good).lines
    write_table(tmp_path / "1.csv", np.r_[first, first])
    (twice,) = transfer(np.r_[good, good]).lines
    assert twice["transfer_candidates"] == once["transfer_candidates"]
    assert "'s21' (a copy of 's1')" in twice["warnings"][0]
    (again,) = transfer(np.r_[good, second(first, seed=1)]).lines
    assert "primary's spectra are one sample: 's21'" in again["warnings"][0]
    write_table(tmp_path / "1.csv", np.r_[first[:3], first[:3]])
    assert transfer(np.r_[good[:3], good[:3]]).refused("there are 3", "a copy of")


def test_piecewise_standardisation_undoes_a_shift_of_one_band():
    primary = np.random.default_rng(0).normal(size=(30, 12))
    secondary = 2 * np.roll(primary, 1, axis=1) + 5
    fitted = Standardisation.piecewise(secondary[:20], primary[:20], window=3, ridge=1e-12)
    np.testing.assert_allclose(fitted.apply(secondary[20:])[:, :-1], primary[20:, :-1], atol=1e-8)
