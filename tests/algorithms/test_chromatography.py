import numpy as np
import pytest

from spectraqc.algorithms import chromatography as tlc

SD, WINDOW = np.full(4, 3.0), np.full(4, 7.0)
# Khan's Table 14, measured and listed; then the two probabilities of Table 17.
THESIS = {
    "phenylpropanolamine": ([47, 4, 4, 33], [44, 4, 4, 31], 0.836, 0.486),
    "pheniramine": ([47, 34, 13, 3], [45, 35, 10, 4], 0.797, 0.435),
    "fluphenazine": ([67, 6, 23, 10], [63, 6, 23, 10], 0.777, 0.411),
}
MISSED = {
    "metoprolol": ([51, 18, 8, 9], [49, 8, 5, 7]),
    "metronidazole": ([60, 4, 36, 40], [58, 2, 20, 18]),
    "cocaine": ([67, 47, 47, 54], [65, 47, 28, 58]),
}


@pytest.mark.parametrize("drug", THESIS)
def test_the_probabilities_are_those_of_table_17(drug):
    measured, listed, tail, density = THESIS[drug]
    measured, listed = np.array(measured), np.array(listed)
    assert tlc.discrepancy(measured, listed[None], SD)[2] == pytest.approx([tail], abs=1e-3)
    own, perfect = tlc.shares(measured, np.array([listed, measured]), SD)
    assert own / perfect == pytest.approx(density, abs=1e-3)


@pytest.mark.parametrize("drug", [*THESIS, *MISSED])
@pytest.mark.parametrize("search", [tlc.in_fixed_window, tlc.in_moving_window])
def test_the_windows_find_and_miss_the_drugs_of_table_16(search, drug):
    measured, listed = map(np.array, (THESIS | MISSED)[drug][:2])
    assert search(measured, listed[None], WINDOW).tolist() == [drug in THESIS]


def test_a_fixed_window_loses_a_near_value_across_its_edge():
    """The example of section 3.4.1: 45 is in the band 43-56, and 42 is not."""
    listed, window = np.array([[45.0]]), WINDOW[:1]
    found = [tlc.in_fixed_window(np.array([x]), listed, window)[0] for x in (42, 43, 56, 57)]
    assert found == [False, True, True, False]
    assert tlc.in_moving_window(np.array([42]), listed, window)
    assert tlc.in_fixed_window(np.array([0]), np.array([[14]]), window)


def test_the_correction_runs_through_the_origin_the_standards_and_the_front():
    corrected = tlc.corrected_rf(
        np.array([0, 5, 40, 85, 100, np.nan]), [10, 30, 50, 70], [12, 36, 54, 80]
    )
    assert corrected == pytest.approx([0, 6, 45, 90, 100, np.nan], nan_ok=True)


def test_a_missing_value_is_not_zero():
    listed = np.array([[50, np.nan], [50, 0], [np.nan, np.nan]])
    observed = np.array([53.0, 60.0])
    index, systems, tail = tlc.discrepancy(observed, listed, SD[:2])
    assert (index[0], systems.tolist()) == (1, [1, 2, 0])
    assert tail == pytest.approx([0.3173, 0, np.nan], abs=1e-4, nan_ok=True)
    assert tlc.in_moving_window(observed, listed, WINDOW[:2]).tolist() == [True, False, False]
    assert tlc.shares(observed, listed, SD[:2]).argmax() == 0


def test_the_mean_list_length_counts_the_substances_that_run_together():
    listed = np.array([[10.0], [50], [50], [90]])
    assert tlc.mean_list_length(listed, SD[:1]) == (1 + 2 + 2 + 1) / 4
