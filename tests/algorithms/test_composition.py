from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import beta, kstest

from spectraqc.algorithms import Axis
from spectraqc.algorithms.composition import addition, design, estimators
from spectraqc.algorithms.composition.alignment import shifted
from spectraqc.algorithms.composition.background import band_width, remove_baseline
from spectraqc.algorithms.composition.bounds import Bounds

X = np.arange(600.0)


def peaks(centres, sigma=4.0):
    return sum(np.exp(-0.5 * ((X - centre) / sigma) ** 2) for centre in centres)


def some_bounds(rng, count):
    inside = rng.dirichlet(np.ones(count))
    low, high = inside * rng.random(count), inside + (1 - inside) * rng.random(count) / 3
    if rng.random() < 0.5:
        low[0] = high[0] = inside[0]
    return Bounds(low, high)


@given(st.integers(0, 10_000), st.integers(3, 7))
def test_the_bounded_fit_is_as_good_as_a_general_optimiser(seed, count):
    rng = np.random.default_rng(seed)
    bounds, pure = some_bounds(rng, count), rng.random((count, 40))
    sample = rng.dirichlet(np.ones(count)) @ pure * 3 + rng.normal(0, 0.05, 40)

    def distance(fractions):
        mixed = fractions @ pure
        return sample @ sample - (mixed @ sample) ** 2 / (mixed @ mixed)

    peer = minimize(
        distance,
        bounds.centre,
        method="SLSQP",
        bounds=list(zip(bounds.low, bounds.high, strict=True)),
        constraints={"type": "eq", "fun": lambda f: f.sum() - 1},
    )
    amounts = bounds.fit(pure, sample)
    fractions = amounts / amounts.sum()
    assert ((bounds.low - 1e-8 <= fractions) & (fractions <= bounds.high + 1e-8)).all()
    assert ((amounts @ pure - sample) ** 2).sum() <= peer.fun + 1e-5


@given(st.integers(0, 10_000), st.integers(2, 7))
def test_every_draw_is_within_the_ranges_and_sums_to_one(seed, count):
    bounds = some_bounds(np.random.default_rng(seed), count)
    draws = bounds.draws(200)
    assert np.allclose(draws.sum(axis=1), 1)
    assert ((bounds.low - 1e-9 <= draws) & (draws <= bounds.high + 1e-9)).all()


def test_draws_are_uniform_on_the_simplex():
    for column in Bounds.open(4).draws(10_000)[::5].T:
        assert kstest(column, beta(1, 3).cdf).pvalue > 0.001


def test_the_search_keeps_the_draws_that_plain_numpy_finds_nearest():
    rng = np.random.default_rng(0)
    pure, draws = rng.random((5, 60)), Bounds.open(5).draws(3000)
    sample = 0.7 * rng.dirichlet(np.ones(5)) @ pure
    mixed = draws @ pure
    scaled = mixed * (mixed @ sample / (mixed**2).sum(axis=1))[:, None]
    expected = draws[np.argsort(np.linalg.norm(scaled - sample, axis=1))[:5]]
    assert np.array_equal(estimators.nearest_draws(draws, pure, sample, 5), expected)


@pytest.mark.parametrize("smoothness", [1, 25])
def test_intervals_cover_whether_the_noise_is_white_or_smooth(smoothness):
    rng = np.random.default_rng(0)
    pure = np.array([peaks([100, 300, 420]), peaks([106, 200, 500])])
    rows, covered = estimators.influence(Bounds.open(2), pure), []
    for _ in range(200):
        noise = np.convolve(rng.normal(size=599 + smoothness), np.hanning(smoothness), "valid")
        error = rows @ noise
        covered += list(abs(error) <= estimators.half_widths(rows, pure, noise - error @ pure, 4))
    assert 0.92 <= np.mean(covered) < 1


def test_a_shift_moves_a_peak_up_the_axis():
    moved = shifted(peaks([300])[None], Axis(X), np.array(2.4))
    assert moved[0] == pytest.approx(peaks([302.4]), abs=1e-3)


@pytest.mark.parametrize("sigma", [2, 5])
def test_the_width_of_a_band_is_found_through_noise(sigma):
    noisy = peaks([100, 400], sigma) + np.random.default_rng(0).normal(0, 0.05, len(X))
    assert band_width(noisy[None], Axis(X)) == pytest.approx(sigma, rel=0.3)


@pytest.mark.parametrize("kind", ["polynomial", "snip"])
def test_a_baseline_is_removed_and_the_peaks_are_kept(kind):
    bands = peaks([150, 300, 450])
    bare = remove_baseline((bands + 2 + X / 1000)[None], Axis(X), kind, 4)
    assert bare[0] == pytest.approx(bands, abs=0.05)


@pytest.mark.parametrize(
    ("intercept", "slope", "content"), [(0.21, 0.123, 1.7), (6.5, 0.438, 14.8)]
)
def test_the_extrapolation_gives_zappis_table_iv(intercept, slope, content):
    added = np.array([0, 15, 25, 35.0])
    line = addition.Line.through(added / 100, intercept + slope * added, "increase")
    assert 100 * line.content == pytest.approx(content, abs=0.05)


def test_an_addition_to_the_final_mass_dilutes_the_sample():
    # 20% in the sample; with a quarter of the final mass added, 0.75 * 20 + 25 = 40%.
    line = addition.Line.through(np.array([0, 0.25, 0.5]), np.array([2, 4, 6.0]), "final-mass")
    assert (line.content, line.sensitivity) == pytest.approx((0.2, 10))


def test_the_jackknife_matches_the_textbook_deviation_of_an_extrapolation():
    rng, added = np.random.default_rng(0), np.repeat([0, 0.1, 0.2, 0.3], 50)
    signals = 0.1 + added + rng.normal(0, 0.01, len(added))
    expected = 0.01 * np.sqrt(1 / 200 + 0.25**2 / (200 * added.var()))  # Miller and Miller
    assert addition.jackknife(added, signals, "increase", None) == pytest.approx(expected, rel=0.2)


def test_the_exchange_finds_the_best_design_that_a_full_search_does():
    rng = np.random.default_rng(0)
    bounds = Bounds(np.array([0.1, 0.1, 0.3]), np.array([0.5, 0.4, 0.7]))
    rows = design.terms(design.candidates(bounds, "linear", rng), bounds, "linear")

    def volume(chosen):
        return np.linalg.det(rows[list(chosen)].T @ rows[list(chosen)])

    best = max(map(volume, product(range(len(rows)), repeat=4)))
    assert volume(design.d_optimal(rows, 4, rng)) == pytest.approx(best)
