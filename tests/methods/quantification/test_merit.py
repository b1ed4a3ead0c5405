"""The statistics of a validation, against the paper, SciPy and hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spectraqc.algorithms import agreement, precision
from spectraqc.algorithms.net_signal import NetSignal, residual_noise, selectivity
from spectraqc.algorithms.pls import PLS


def test_silva_s_sensitivity_and_noise_give_the_worked_figures():
    signal = NetSignal(sensitivity=1.8e-4, noise=1.9e-4)
    assert round(signal.analytical_sensitivity, 2) == 0.95
    assert [round(x, 1) for x in (signal.resolution, signal.lod, signal.loq)] == [1.1, 3.5, 10.6]


def test_noise_has_nj_less_j_less_a_max_n_j_degrees_of_freedom():
    assert residual_noise(np.ones((10, 30)), 2) == pytest.approx(np.sqrt(300 / 210))
    assert residual_noise(np.ones((30, 10)), 2) == pytest.approx(np.sqrt(300 / 230))


def test_sensitivity_is_the_part_of_the_analyte_s_spectrum_that_no_interferent_has():
    analyte, interferent = np.array([3.0, 4, 0]), np.array([1.0, 0, 0])
    amounts = np.random.default_rng(0).random((20, 2))
    b = PLS.fit(amounts @ [analyte, interferent], amounts[:, 0], 2).coefficients
    assert 1 / np.linalg.norm(b) == pytest.approx(4)
    assert selectivity(analyte[None], b) == pytest.approx(4 / 5)


@given(seed=st.integers(0, 999), count=st.integers(4, 30))
def test_t_tests_match_scipy(seed, count):
    rng = np.random.default_rng(seed)
    x = rng.uniform(80, 120, count)
    y = 2 + 0.98 * x + rng.normal(0, 1, count)
    intercept, slope = agreement.straight_line(x, y)
    peer = stats.linregress(x, y)
    assert (intercept.value, intercept.error) == pytest.approx(
        (peer.intercept, peer.intercept_stderr)
    )
    assert slope.p == pytest.approx(stats.linregress(x, y - x).pvalue)
    paired, bias = stats.ttest_rel(y, x), agreement.mean_difference(x, y)
    assert (bias.p, *bias.interval) == pytest.approx((paired.pvalue, *paired.confidence_interval()))


def test_curvature_is_the_sag_from_the_chord():
    x = np.linspace(0, 10, 11)
    assert agreement.curvature(x, x + 0.1 * x**2).value == pytest.approx(2.5)
    assert agreement.curvature(np.array([1.0, 1, 2, 2]), x[:4]) is None


def test_precision_by_hand():
    # Means 100 and 104: the mean squares are 1 within and 24 between, so 1 + 23/3 in all.
    values, days = np.array([99.0, 100, 101, 103, 104, 105]), "aaabbb"
    assert precision.repeatability(values, days) == pytest.approx((1, 102, 4))
    between = precision.intermediate_precision(values, "xxxxxx", days)
    assert between == pytest.approx((np.sqrt(26 / 3), 102, 5))
    assert between.rsd == pytest.approx(2.886, abs=1e-3)
    assert precision.intermediate_precision(values, days, days) is None


def test_a_factor_s_effect_is_told_apart_from_the_samples():
    values = np.random.default_rng(0).normal(100, 1, 9)
    found = precision.effect(values, "x" * 9, list("aaabbbccc"))
    assert found.p == pytest.approx(stats.f_oneway(*values.reshape(3, 3)).pvalue)
    found = precision.effect(np.array([80, 81, 120, 121, 121, 50.0]), "xxyyyz", list("ababbb"))
    assert found.shifts == pytest.approx({"a": -0.5, "b": 0.5})
