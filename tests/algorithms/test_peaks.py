import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.signal import savgol_filter

from spectraqc.algorithms import Axis
from spectraqc.algorithms.peaks import deepest_minima, derivative_noise, pair_counts, shared_peaks
from spectraqc.config.peak_index import peak_index

AXIS = Axis(np.arange(1100, 2500, 2.0), "nm")
INDEX = np.array([entry.peaks_nm for entry in peak_index()])


def test_the_pairs_of_the_index_share_as_many_peaks_as_an_independent_count_found():
    """Khan's Tables 40 and 41, on 301 substances, give 14, 5, 0 and 2, 0."""
    six, twelve = pair_counts(INDEX[:, :6], 2.0), pair_counts(INDEX, 2.0)
    assert six.sum() == twelve.sum() == 44_551
    assert six[4:].tolist() == [16, 5, 0]
    assert twelve[11:].tolist() == [2, 0]


positions = st.lists(st.integers(0, 30), min_size=1, max_size=8)


@given(positions, positions)
def test_the_count_is_that_of_the_best_one_to_one_assignment(first, second):
    near = np.abs(np.subtract.outer(first, second)) <= 2
    most = near[linear_sum_assignment(near, maximize=True)].sum()
    assert shared_peaks(np.array(first, float), np.array([[*second, np.inf]]), 2.0) == [most]


def test_a_gap_of_exactly_the_tolerance_matches_whatever_the_rounding():
    assert shared_peaks(np.array([2046.3]), np.array([[2048.3], [2048.4]]), 2.0).tolist() == [1, 0]


def test_minima_are_found_between_bands_deepest_first_and_not_in_the_margins():
    bands = {1500.7: 0.1, 2030.3: 0.3, 1801.0: 0.2, 1104.0: 0.5}
    y = sum(h * np.exp(-0.5 * ((AXIS.values - centre) / 8) ** 2) for centre, h in bands.items())
    derivative = savgol_filter(y, 11, 4, deriv=2, delta=2)
    found = deepest_minima(derivative, np.zeros(len(AXIS)), AXIS, margin=5)
    assert found == pytest.approx([2030.3, 1801.0, 1500.7], abs=0.05)


def test_the_noise_of_the_derivative_is_measured_where_it_is():
    sd = np.where(AXIS.values < 1800, 1e-4, 1e-3)
    y = np.random.default_rng(0).normal(0, sd, (40, len(AXIS)))
    actual, noise = savgol_filter(y, 11, 4, deriv=2, delta=2), derivative_noise(y, AXIS, 11)
    for part in (slice(20, 320), slice(380, 680)):
        assert noise[:, part].mean() == pytest.approx(actual[:, part].std(), rel=0.05)
