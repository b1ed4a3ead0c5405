import numpy as np
import pytest
from scipy import stats

from spectraqc.algorithms.polar import Ellipse, centres_of_gravity, polar_curve


def test_the_centre_of_gravity_is_the_mean_of_absolute_values_round_a_circle():
    """At 0, 90, 180, 270 and 360 degrees: x = (1 - 3 + 5) / 5 and y = (2 - 4) / 5."""
    centres = centres_of_gravity(np.array([[9, 1, -2, 3, 4, -5, 9.0]]), np.array([1]), 5)
    assert centres[0, 0] == pytest.approx([0.6, -0.4])


def test_every_window_agrees_with_its_own_curve():
    values = np.random.default_rng(0).normal(size=(3, 50))
    expected = [polar_curve(values[:, s : s + 12]).mean(axis=1) for s in range(39)]
    assert centres_of_gravity(values, np.arange(39), 12) == pytest.approx(np.array(expected))


def test_the_probability_is_hotellings():
    points, new = np.random.default_rng(1).normal(size=(9, 2)), np.array([2.0, -1.0])
    offset = new - points.mean(axis=0)
    t_squared = offset @ np.linalg.solve(np.cov(points.T), offset) * 9 / 10
    expected = stats.f.sf(t_squared * 7 / (2 * 8), 2, 7)
    assert 10 ** Ellipse.fit(points).log_probability(new[None]) == pytest.approx([expected])


def test_an_ellipse_from_six_points_holds_its_share_of_new_ones():
    points = np.random.default_rng(2).normal(size=(20_000, 7, 2)) @ [[3, 1], [0, 0.2]]
    inside = Ellipse.fit(points[:, :6]).log_probability(points[:, 6:]) >= np.log10(0.05)
    assert inside.mean() == pytest.approx(0.95, abs=0.005)


def test_knowing_the_batches_lets_in_more_of_a_new_batch():
    rng, batches = np.random.default_rng(3), np.repeat(range(5), 10)
    points = rng.normal(size=(2000, 5, 2))[:, batches] + rng.normal(size=(2000, 50, 2))
    blind, told = (
        (Ellipse.fit(points[:, :40], given).log_probability(points[:, 40:]) >= -2).mean()
        for given in (None, batches[:40])
    )
    assert blind < told < 0.99  # four batches say too little to reach the level itself


def test_the_outline_is_where_the_probability_is_one_less_the_level():
    ellipse = Ellipse.fit(np.random.default_rng(4).normal(size=(12, 2)) @ [[3, 1], [0, 0.2]])
    assert ellipse.log_probability(ellipse.outline(0.99)) == pytest.approx(-2)
