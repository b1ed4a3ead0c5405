import numpy as np
import pytest

from spectraqc.algorithms.control_chart import Baseline, ControlChart


def test_the_ewma_and_its_limits_by_hand():
    chart = ControlChart(Baseline(10, 1))
    assert chart.add(12) == chart.add(12) == chart.add(11.4) == []
    assert chart.ewma == pytest.approx(10.856)  # 10.4, 10.72, 10.856
    assert chart.widths == pytest.approx({"shewhart": 3, "ewma": (1 - 0.8**6) ** 0.5})
    assert [signal.rule for signal in chart.add(12)] == ["ewma"]
    assert chart.add(12) == []
    assert not chart.in_control


def test_one_reject_alarms_once_and_widens_no_limit():
    values = np.random.default_rng(0).normal(100, 2, 2000)
    values[::25] = 75
    baseline = Baseline.of(values)
    assert baseline == pytest.approx((100, 2), abs=0.15)
    chart = ControlChart(baseline)
    assert [s.rule for value in (75, 100, 100) for s in chart.add(value)] == ["shewhart"]


def test_false_alarms_come_at_the_three_sigma_rate_and_a_small_shift_is_found():
    rng, chart = np.random.default_rng(1), ControlChart(Baseline(0, 1))
    rules = [signal.rule for value in rng.normal(size=100_000) for signal in chart.add(value)]
    assert rules.count("shewhart") == pytest.approx(270, rel=0.2)
    assert 100 < rules.count("ewma") < 300  # the textbook run length is about 560
    assert "ewma" in [signal.rule for value in rng.normal(1, 1, 40) for signal in chart.add(value)]
