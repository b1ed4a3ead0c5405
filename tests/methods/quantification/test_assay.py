import numpy as np
import pytest

from samples import assay, batch, blends, pure
from spectraqc.algorithms import InputError
from spectraqc.methods import build_assay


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


def test_replicates_cannot_flatter_the_cross_validation():
    rng = np.random.default_rng(6)
    x, y = np.repeat(rng.normal(0.5, 0.01, (20, 200)), 3, axis=0), np.repeat(rng.normal(size=20), 3)
    ids = [str(row // 3) for row in range(60)]
    assert build_assay(batch(x), y, ids=ids).summary()["rmsecv"] > 0.7 * y.std()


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
        (range(8), {"components": 7}, "1 to 6 components"),
        (range(8), {"limits": (5, 1)}, "low to high"),
    ],
)
def test_unusable_calibrations_are_refused(y, options, cause):
    with pytest.raises(InputError, match=cause):
        build_assay(batch(blends(np.linspace(30, 70, len(y)), seed=0)), list(y), **options)
