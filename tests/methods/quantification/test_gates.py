import numpy as np
import pytest

from samples import AXIS, batch, codes, pure
from spectraqc.methods import build_assay

RIPPLE = np.sin(AXIS.values / 7) / 1000


def tablets(contents, rng, excipient=None):
    """Real tablets have heavy tails: now and then one has an unusual excipient, or more noise."""
    count = len(contents)
    excipient = rng.standard_t(4, count) if excipient is None else excipient
    noise = rng.normal(0, 2e-4, (count, 200)) * rng.lognormal(0, 0.35, (count, 1))
    active = np.outer((contents + rng.normal(0, 1, count)) / 100, pure("alpha"))
    return batch(0.3 + active + np.outer(excipient / 20, pure("beta") + pure("alpha") / 2) + noise)


def built(count, seed=0, **options):
    contents = np.linspace(70, 130, count)
    spectra = tablets(contents, np.random.default_rng(seed))
    return build_assay(spectra, contents, steps=(), components=2, **options)


def held(rate, seeds=8):
    rng = np.random.default_rng(99)
    new = tablets(rng.uniform(85, 115, 1000), rng)
    methods = (built(200, seed, false_alarm_rate=rate) for seed in range(seeds))
    return np.mean([d.verdict != "pass" for method in methods for d in method.decide(new)])


def test_the_gates_hold_about_the_stated_share_of_new_good_samples():
    narrowest = held(0.2)
    assert held(0.01) < min(0.015, narrowest / 1.5)


def test_the_rate_is_stated():
    method = built(200, false_alarm_rate=0.005)
    assert method.summary()["false_alarm_rate"] == 0.005
    assert "0.5% of good samples" in " ".join(method.scope().details)
    by_lot = built(200, groups=[*"abcdefghij"] * 20)
    assert ["No batch" in " ".join(m.scope().details) for m in (method, by_lot)] == [True, False]


def test_the_same_leverage_passes_in_the_middle_of_the_range_and_not_at_its_end():
    method, rng = built(200), np.random.default_rng(1)
    middle, end = method.decide(tablets(np.array([100.0, 69]), rng, np.array([4.6, 4.6])))
    assert 3 * 3 / 200 < end.scores["leverage"] < 1.5 * middle.scores["leverage"]
    assert (middle.verdict, codes(end)) == ("pass", ["high_leverage"])
    assert "bands" in end.scores
    assert "bands" not in middle.scores


def test_a_reading_beyond_the_range_by_more_than_its_interval_is_not_reportable():
    contents = np.array([64.0, 70, 130, 136])
    decisions = built(200).decide(tablets(contents, np.random.default_rng(1), np.zeros(4)))
    assert list(map(codes, decisions)) == [["beyond_range"], [], [], ["beyond_range"]]
    assert [d.reasons[0].limit for d in decisions[::3]] == [70, 130]
    assert ["bands" in d.scores for d in decisions] == [True, False, False, True]


@pytest.mark.parametrize(
    ("count", "options"), [(15, {}), (200, {"groups": [*"abc", "a"] * 50})], ids=["few", "3 lots"]
)
def test_a_thin_calibration_keeps_the_narrowest_gates(count, options):
    method = built(count, false_alarm_rate=0.0001, **options)
    assert (method.domain.residual_limit, method.domain.leverage_limit) == (2, 3 * 3 / count)
    assert method.summary()["false_alarm_rate"] is None


def test_a_calibration_that_predicts_poorly_keeps_the_narrowest_gates():
    rng = np.random.default_rng(0)
    spectra = tablets(np.full(200, 100.0), rng)
    method = build_assay(spectra, rng.normal(100, 2, 200), steps=(), components=2)
    assert (method.domain.residual_limit, method.domain.leverage_limit) == (2, 3 * 3 / 200)


def test_wild_calibration_spectra_cannot_open_the_gates_to_a_foreign_substance():
    rng, contents = np.random.default_rng(0), np.linspace(70, 130, 200)
    x = tablets(contents, rng).values.copy()
    x[::40] += 3 * RIPPLE
    method = build_assay(batch(x), contents, steps=(), components=2, false_alarm_rate=0.0001)
    foreign = tablets(np.full(50, 100.0), rng).values + 0.03 * pure("gamma")
    assert method.domain.residual_limit == 3
    assert {d.verdict for d in method.decide(batch(foreign))} == {"review"}
