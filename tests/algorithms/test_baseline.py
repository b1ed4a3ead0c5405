"""The step `asls`, against a peer library and the definition in its paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from spectraqc.algorithms import AsLS, Axis, Chain, InputError, Ranges, Spectrum

X = np.arange(40.0)


def peaks(x):
    return np.exp(-0.5 * ((x - 12) / 2) ** 2) + 0.5 * np.exp(-0.5 * ((x - 28) / 1.5) ** 2)


Y = 0.3 + 0.0004 * X**2 + peaks(X)


def corrected(*steps, y=Y, x=X, kind="absorbance"):
    return Chain(steps).apply(Spectrum(y, Axis(x, "nm"), kind))


def test_it_agrees_with_chemotools():
    # Every fourth band, from AsLs(lam=100, penalty=0.01) of chemotools 0.5.0
    expected = [0.03803619, -0.00130745, 0.10685118, 0.96236215, 0.10788302]
    expected += [-0.01174728, 0.0087319, 0.49746758, 0.02188628, 0.02879351]
    assert_allclose(corrected(AsLS(100, 0.01)).values[::4], expected, atol=1e-8)


@given(seed=st.integers(0, 999), power=st.integers(0, 7), p=st.sampled_from([0.001, 0.01, 0.1]))
def test_the_baseline_is_where_the_gradient_of_the_papers_sum_is_zero(seed, power, p):
    y = Y + np.random.default_rng(seed).normal(0, 0.02, 40)
    residual = corrected(AsLS(10**power, p), y=y).values
    d = np.diff(np.eye(40), 2, axis=0)
    weights = np.where(residual > 0, p, 1 - p)
    assert_allclose(weights * residual, 10**power * d.T @ d @ (y - residual), atol=1e-7)


def test_each_range_has_a_baseline_of_its_own():
    both = corrected(Ranges([(0, 17), (24, 39)]), AsLS(), y=Y + 5 * (X > 20)).values
    first, second = (corrected(Ranges([each]), AsLS()).values for each in [(0, 17), (24, 39)])
    assert_allclose(both, np.r_[first, second], atol=1e-7)


def test_a_straight_baseline_on_an_uneven_axis_is_removed():
    x = 40 * np.linspace(0.3, 1, 200) ** 2
    result = corrected(AsLS(1e7, 0.001), y=0.1 * x + peaks(x), x=x)
    assert_allclose(result.values, peaks(result.axis.values), atol=0.01)


def test_a_whole_number_is_the_same_setting_as_its_float():
    assert repr(AsLS(1000)) == repr(AsLS(1e3))


@pytest.mark.parametrize("level", [0.0, 0.5])
def test_a_flat_spectrum_leaves_nothing(level):
    assert_array_equal(corrected(AsLS(), y=np.full(40, level)).values.round(6), 0)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: AsLS(smoothness=0), "smoothness=0"),
        (lambda: AsLS(smoothness=np.nan), "smoothness=nan"),
        (lambda: AsLS(asymmetry=0.99), "asymmetry=0.99"),
        (lambda: corrected(AsLS(), kind="transmittance"), "absorbance before it"),
        (lambda: corrected(Ranges([(0, 20), (30, 32)]), AsLS()), "30-32 nm has 3"),
    ],
)
def test_what_it_cannot_do_is_refused(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()
