from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, cross_val_predict

from samples import AXIS, batch, blends, pure, write_table
from spectraqc.algorithms import SNV, InputError, Spectra
from spectraqc.algorithms.axis import Axis
from spectraqc.methods import build_assay

PERCENT = np.linspace(30, 70, 60)
X = AXIS.values


def test_neither_the_search_nor_replicates_flatter_the_error_on_pure_noise():
    shares = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x, y = rng.normal(0.5, 0.01, (20, 200)).repeat(3, axis=0), rng.normal(size=20).repeat(3)
        summary = build_assay(batch(x), y, ids=[str(row // 3) for row in range(60)]).summary()
        shares.append(summary["rmsecv"] / y.std())
    assert np.mean(shares) > 0.95
    assert "little better than the mean" in summary["warnings"][-1]


def test_scans_of_one_blend_stay_together_without_being_told():
    rng = np.random.default_rng(1)
    x = rng.normal(0.5, 0.01, (12, 200)).repeat(5, axis=0) + rng.normal(0, 1e-4, (60, 200))
    y = rng.normal(size=12).repeat(5)
    summary = build_assay(batch(x), y, steps=(), components=5).summary()
    assert summary["rmsecv"] > 0.8 * y.std()
    assert "--group" in summary["warnings"][0]


@pytest.mark.parametrize(("cv", "splitter"), [("loo", LeaveOneOut), ("batch", LeaveOneGroupOut)])
def test_rmsecv_is_scikit_learn_s(cv, splitter):
    x, groups = blends(PERCENT, 0), [str(row // 5) for row in range(60)] if cv == "batch" else None
    peer = cross_val_predict(
        PLSRegression(3, scale=False), x, PERCENT, groups=groups, cv=splitter()
    )
    method = build_assay(batch(x), PERCENT, groups=groups, steps=(), components=3, cv=cv)
    assert method.summary()["rmsecv"] == pytest.approx(np.sqrt(np.mean((peer - PERCENT) ** 2)))


def test_a_noisy_region_is_dropped_unless_the_range_is_given():
    x = blends(PERCENT, 0) + (X > 1640) * np.random.default_rng(0).normal(0, 0.02, (60, 200))
    summary = build_assay(batch(x), PERCENT).summary()
    ((low, high),) = summary["ranges"]
    assert (low, summary["noisy_ranges"][0][1]) == (1000, 1796)
    assert 1600 <= high <= 1650
    assert (
        summary["rmsecv"]
        < 1.2 * build_assay(Spectra(x[:, :161], Axis(X[:161])), PERCENT).history.rmsecv
    )
    assert build_assay(batch(x), PERCENT, ranges=[(1000, 1800)], steps=()).summary()["bands"] == 200


def test_intervals_avoid_a_wild_region_and_the_residual_still_watches_every_band():
    rng = np.random.default_rng(0)
    wild = np.exp(-0.5 * ((X - np.linspace(1500, 1790, 40)[:, None]) / 6) ** 2)

    def mix(percent):
        signal = 0.3 + np.outer(percent / 100, 0.02 * np.exp(-0.5 * ((X - 1100) / 18) ** 2))
        return (
            signal
            + rng.normal(0, 0.01, (len(percent), 40)) @ wild
            + rng.normal(0, 1e-4, signal.shape)
        )

    method = build_assay(batch(mix(PERCENT)), PERCENT, steps=(), components=2, intervals=10)
    intervals = method.summary()["intervals"]
    assert any(low <= 1100 <= high for low, high in intervals)
    assert max(high for _, high in intervals) < 1520
    unused = X[(method.model.coefficients == 0)][-60]
    foreign = mix(np.array([50.0])) + 0.3 * np.exp(-0.5 * ((X - unused) / 10) ** 2)
    (decision,) = method.decide(batch(foreign))
    assert decision.value == pytest.approx(50, abs=1)
    assert decision.reasons[0].code == "high_residual"


def spoiled():
    """A wrong reference value, a foreign band, and a sample far beyond the others."""
    percent = PERCENT.copy()
    percent[40] = 160
    rng = np.random.default_rng(0)
    x = 0.3 + np.outer(percent / 100, pure("alpha")) + rng.normal(0, 2e-4, (60, 200))
    x[20] += 0.02 * pure("gamma")
    percent[10] += 3
    return batch(x), percent


def test_each_kind_of_outlier_is_excluded_with_its_reason():
    summary = build_assay(*spoiled(), steps=(), components=1, screen="confirmed").summary()
    reasons = {name: " ".join(words.split()[:-7]) for name, words in summary["excluded"].items()}
    assert reasons == {"11": "concentration residual", "21": "spectral residual", "41": "leverage"}
    assert summary["samples"] == 57


@pytest.mark.parametrize(
    "options", [{"steps": (), "components": 1}, {"steps": (), "screen": "off"}]
)
def test_a_model_fixed_by_hand_keeps_every_sample(options):
    summary = build_assay(*spoiled(), **options).summary()
    assert (summary["samples"], summary["excluded"]) == (60, None)


def test_only_the_strict_screen_excludes_a_marginal_sample_that_is_predicted_well():
    percent = np.r_[PERCENT[:-1], 79]  # leverage 0.109, against a limit of 0.1
    noise = np.random.default_rng(0).normal(0, 2e-4, (60, 200))
    spectra = batch(0.3 + np.outer(percent / 100, pure("alpha")) + noise)
    strict, confirmed = (
        build_assay(spectra, percent, steps=(), components=1, screen=screen).history
        for screen in ("strict", "confirmed")
    )
    assert "60" in strict.exclusions
    assert "60" not in confirmed.exclusions
    assert [each.sample_id for each in confirmed.tolerated] == ["60"]


def with_a_weak_batch(count):
    """Nominal tablets, and then `count` from a weak batch that has an excipient of its own."""
    rng = np.random.default_rng(0)
    contents = np.r_[rng.normal(100, 1.5, 100), rng.normal(84, 1.5, count)]
    x = 0.3 + np.outer(contents / 100, pure("alpha")) + rng.normal(0, 2e-4, (len(contents), 200))
    x[100:] += 0.01 * pure("gamma")
    return batch(x), contents + rng.normal(0, 0.5, len(contents))


@pytest.mark.parametrize("count", [4, 8])
def test_the_screen_keeps_a_weak_batch_whose_tablets_agree(count):
    summary = build_assay(*with_a_weak_batch(count), steps=()).summary()
    assert all(int(name) <= 100 for name in summary["excluded"] or ())
    assert any("were kept" in each and "'101'" in each for each in summary["warnings"])


@pytest.mark.parametrize(("count", "screen"), [(1, "confirmed"), (8, "strict")])
def test_the_screen_warns_when_it_thins_an_end_of_the_range(count, screen):
    warnings = build_assay(*with_a_weak_batch(count), steps=(), screen=screen).summary()["warnings"]
    (warning,) = (each for each in warnings if "low end of the range" in each)
    assert f"excluded {count} of the {count} spectra" in warning
    assert "'101'" in warning


def test_copies_are_one_sample_and_are_named():
    x, ids = blends(PERCENT, 0), [f"s{row}" for row in range(60)]
    once = build_assay(batch(x), PERCENT, ids=ids).summary()
    ids += [f"{name} - Copy" for name in ids]
    twice = build_assay(batch(np.r_[x, x.round(6)]), np.r_[PERCENT, PERCENT], ids=ids).summary()
    assert "'s0 - Copy' (a copy of 's0')" in twice["warnings"].pop(0)
    assert twice == once
    with pytest.raises(InputError, match=r"there are 3.*a copy of"):
        build_assay(batch(np.r_[x[:3], x[:3]]), np.r_[PERCENT[:3], PERCENT[:3]])


def test_copies_whose_values_differ_stay_on_one_side_of_every_split():
    rng = np.random.default_rng(0)
    x, y = rng.normal(0.5, 0.01, (20, 200)).repeat(2, axis=0), rng.normal(size=20).repeat(2)
    summary = build_assay(batch(x), y + [0, 0.01] * 20, steps=(), components=5).summary()
    assert summary["rmsecv"] > 0.8 * y.std()
    assert "disagree" in summary["warnings"][0]


def test_mixed_axes_need_a_range():
    x = blends(PERCENT, 0)
    batches = [batch(x[:30]), Spectra(x[30:, 20:], Axis(X[20:], "nm"), "absorbance")]
    with pytest.raises(InputError, match=r"different axes.*--range"):
        build_assay(batches, PERCENT)
    method = build_assay(batches, PERCENT, ranges=[(1100, 1700)], steps=[SNV()], components=2)
    assert "interpolated" in method.summary()["warnings"][0]


def test_a_long_search_shows_progress_on_stderr_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("spectraqc.cli.builds"), "QUIET_SECONDS", 0)
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "t.csv", blends(PERCENT, 0), y=PERCENT)
    result = cli(
        *["build", "assay", "t.csv", "--target", "y", "--cv", "3", "-o", "m.sqm", "--json"]
    )
    assert "fold 3 of 3" in result.err
    assert result.lines[0]["cross_validation"].startswith("3-fold")


def test_split_keeps_the_extremes_for_calibration_and_batches_whole(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    batches = [f"lot {row // 5}" for row in range(60)]
    write_table(tmp_path / "t.csv", blends(PERCENT, 0), y=PERCENT - 50, lot=batches)
    command = "split t.csv --calibration c.csv --validation v.csv --group lot --preprocess snv"
    assert cli(*command.split(), "--json").lines == [{"calibration": 40, "validation": 20}]
    whole, calibration, validation = (pd.read_csv(f"{name}.csv") for name in "tcv")
    assert not set(calibration.lot) & set(validation.lot)
    assert (calibration.y.min(), calibration.y.max()) == (-20, 20)
    joined = pd.concat([calibration, validation]).sort_values("y", ignore_index=True)
    assert joined.drop(columns=["file", "folder"]).to_numpy().tolist() == whole.to_numpy().tolist()
    assert cli(*command.replace("v.csv", "t.csv").split()).refused("is an input")


def test_two_folds_of_three_batches_still_test_the_search():
    groups = [str(row % 3) for row in range(60)]
    assert build_assay(batch(blends(PERCENT, 0)), PERCENT, groups=groups, cv=2).history.rmsecv < 1
