from dataclasses import replace

import numpy as np
import pytest

from samples import AXIS, assay, batch, blends, codes, pure
from spectraqc.algorithms import InputError
from spectraqc.methods import build_assay
from spectraqc.simulator.scenes import SCENES, calibration_set


def test_values_are_judged_against_the_limits():
    decisions = assay().decide(batch(blends([40, 50, 60], seed=1)))
    assert [d.value for d in decisions] == pytest.approx([40, 50, 60], abs=0.5)
    assert [(d.verdict, d.reportable) for d in decisions] == [
        ("fail", True),
        ("pass", True),
        ("fail", True),
    ]
    reasons = [(r.code, r.limit) for d in decisions for r in d.reasons]
    assert reasons == [("below_limit", 45), ("above_limit", 55)]


def test_a_foreign_substance_does_not_pass_though_its_value_is_in_specification():
    (decision,) = assay().decide(batch(blends([50], seed=1) + 0.03 * pure("gamma")))
    assert 45 < decision.value < 55
    assert (decision.verdict, decision.reportable) == ("review", False)
    assert decision.reasons[0].code == "high_residual"


def test_without_limits_only_the_model_s_range_counts():
    percent = np.linspace(40, 60, 60)
    method = build_assay(batch(blends(percent, seed=0)), percent, steps=())
    inside, beyond = method.decide(batch(blends([58, 95], seed=1)))
    assert (inside.verdict, beyond.verdict) == ("pass", "review")
    assert beyond.reasons[-1].code == "high_leverage"
    assert beyond.reasons[-1].limit == 3 * (method.model.components + 1) / 60


def test_good_samples_are_seldom_refused_and_their_intervals_hold_the_truth():
    truth = np.random.default_rng(0).uniform(46, 54, 1000)
    decisions = assay().decide(batch(blends(truth, seed=2)))
    assert np.mean([d.verdict == "pass" for d in decisions]) > 0.97
    assert (
        np.mean([d.interval[0] < t < d.interval[1] for d, t in zip(decisions, truth, strict=True)])
        > 0.93
    )


def test_review_names_the_band_of_the_foreign_substance():
    band = 0.01 * np.exp(-0.5 * ((AXIS.values - 1510) / 10) ** 2)
    (decision,) = assay().decide(batch(blends([50], seed=1) + band))
    low, high = decision.scores["bands"][0]
    assert 1460 < low <= 1510 <= high < 1560
    assert f"{low:g}-{high:g} nm" in decision.reasons[0].message


def test_a_sample_in_a_gap_of_the_calibration_is_reviewed():
    percent = np.r_[np.linspace(20, 24, 30), np.linspace(76, 80, 20)]
    rng = np.random.default_rng(0)

    def mix(p):
        return batch(0.3 + np.outer(p / 100, pure("alpha")) + rng.normal(0, 1e-4, (len(p), 200)))

    method = build_assay(mix(percent), percent, steps=(), components=1)
    near, between = method.decide(mix(np.array([25.0, 50.0])))
    assert near.verdict == "pass"
    assert between.scores["neighbour"] == pytest.approx(26 / percent.std(), rel=0.02)
    assert codes(between) == ["no_neighbour"]


def test_a_guard_band_turns_results_near_a_limit_into_review():
    decisions = replace(assay(), guard_band=1.0).decide(
        batch(blends([43, 44.5, 45.5, 47, 54.5], 1))
    )
    assert [d.verdict for d in decisions] == ["fail", "review", "review", "pass", "review"]
    assert (decisions[-1].reasons[0].code, decisions[-1].reasons[0].limit) == ("near_limit", 55)
    decisions = replace(assay(), guard_band="interval").decide(
        batch(blends(np.linspace(44.5, 45.5, 100), 1))
    )
    assert {d.verdict for d in decisions} == {"fail", "review", "pass"}
    assert all((d.verdict == "pass") == (d.interval[0] >= 45) for d in decisions)


def test_a_spectrum_gives_the_same_bits_alone_as_in_a_batch():
    spectra = batch(blends(np.linspace(40, 60, 20), seed=5))
    assert [assay().decide(spectra[row])[0] for row in range(20)] == assay().decide(spectra)


def test_arrays_that_do_not_fit_the_bands_never_reach_the_kernel():
    with pytest.raises(ValueError, match="do not fit"):
        replace(assay(), domain=replace(assay().domain, weights=np.ones(3)))


def test_intervals_cover_95_percent_of_simulated_tablets():
    """One calibration of 90 knows its own error to 7%, so the mean of several is what counts."""
    line, covered = SCENES["tablet-line"], []
    sets = [calibration_set(line, seed) for seed in range(6)]
    truth = np.array([sample.truth["assay"] for sample in sets[0][0]])
    for own in range(4):
        method = build_assay(sets[own][1], truth)
        for _, spectra in sets[:own] + sets[own + 1 :]:
            low, high = np.transpose([d.interval for d in method.decide(spectra)])
            covered += list((low <= truth) & (truth <= high))
    assert 0.93 <= np.mean(covered) <= 0.97


@pytest.mark.parametrize(
    ("limits", "untested"), [((45, 55), ("purity",)), (None, ("purity", "dose", "limits"))]
)
def test_an_assay_from_before_challenges_is_not_assessed(limits, untested):
    scope = replace(assay(), challenge=None, limits=limits).scope()
    assert (scope.status, scope.untested) == ("not assessed", untested)


def test_an_assay_will_not_ignore_a_claim():
    with pytest.raises(InputError, match="cannot verify"):
        assay().decide(batch(blends([50], seed=1)), "alpha")


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        ([1, 2, 3], {}, "at least 6"),
        ([5] * 8, {}, "5 in every sample"),
        ([1, 2, np.nan, 4, 5, 6], {}, "Sample '3' has no value"),
        (range(8), {"groups": ["a"] * 8}, "one group"),
        (range(40), {"groups": ["a"] * 37 + [*"bcd"]}, "37 of the 40 spectra are in one group"),
        (["a", *range(7)], {}, "must be numbers"),
        (range(8), {"screen": "Strict"}, "Did you mean 'strict'"),
        (range(8), {"cv": "10"}, "Choose from: loo, batch"),
        (range(8), {"guard_band": "intervals", "limits": (1, 5)}, "Did you mean 'interval'"),
        (range(8), {"components": 7}, "1 to 6 components"),
        (range(8), {"limits": (5, 1)}, "low to high"),
        (range(8), {"groups": ["a", "b", "", *"cdefg"]}, "Sample '3' has no group"),
        (range(8), {"cv": "batch"}, "needs --group"),
        (range(8), {"cv": 1}, "at least 2 folds"),
        (range(8), {"intervals": 101}, "0 to 100"),
        (range(8), {"guard_band": 1.0}, "Give --limits"),
        (range(8), {"guard_band": 2.0, "limits": (1, 5)}, "under 2"),
    ],
)
def test_unusable_calibrations_are_refused(y, options, cause):
    with pytest.raises(InputError, match=cause):
        build_assay(batch(blends(np.linspace(30, 70, len(y)), seed=0)), list(y), **options)
