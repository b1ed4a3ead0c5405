import numpy as np
import pytest
from scipy.optimize import nnls

from spectraqc.algorithms import InputError
from spectraqc.algorithms.unmixing import abundances, dark_point_transform


def scene(k, n=150, bands=126, noise=0.02, seed=0):
    """Overlapping bands on a common baseline, and pixels both inside and outside the simplex."""
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, bands)
    pure = 0.5 + 0.1 * np.exp(-(((x - rng.uniform(0, 1, (k, 6, 1))) / 0.04) ** 2)).sum(axis=1)
    shares = rng.dirichlet(np.full(k, 0.3), n) + rng.normal(0, 0.1, (n, k))
    return shares @ pure + rng.normal(0, noise, (n, bands)), pure


def by_scipy(pixels, pure, sum_to_one):
    if not sum_to_one:
        return np.array([nnls(pure.T, pixel, maxiter=9999)[0] for pixel in pixels])
    # Lawson and Hanson's least-distance form is exact, where a heavily weighted row is not.
    target = np.append(np.zeros(pure.shape[1]), 1)
    found = [nnls(np.vstack([(pure - p).T, np.ones(len(pure))]), target)[0] for p in pixels]
    return found / np.sum(found, axis=1, keepdims=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("k", [1, 2, 5, 12, 40])
def test_abundances_agree_with_scipy(k, sum_to_one, dtype):
    pixels, pure = scene(k)
    pixels = pixels.astype(dtype)
    shares, residual = abundances(pixels, pure, sum_to_one=sum_to_one)
    expected = by_scipy(pixels, pure, sum_to_one)
    assert shares.dtype == dtype
    assert shares.min() >= 0
    assert np.abs(shares - expected).max() < 1e-6
    assert residual == pytest.approx(np.sqrt(((pixels - expected @ pure) ** 2).mean(1)), rel=1e-5)


@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e5])
def test_pixels_exactly_on_a_vertex_or_an_edge_are_solved_in_any_unit(sum_to_one, unit):
    pure = scene(9)[1] * unit
    truth = np.vstack([np.eye(9), (np.eye(9) + np.roll(np.eye(9), 1, axis=0)) / 2])
    shares, residual = abundances(truth @ pure, pure, sum_to_one=sum_to_one)
    assert shares == pytest.approx(truth, abs=1e-8)
    assert residual.max() < 1e-6 * unit


def test_a_pixel_that_is_not_finite_gives_nan_and_spoils_no_other():
    pixels, pure = scene(4, n=5000)
    clean = abundances(pixels, pure)[0]
    pixels[3, 7], pixels[4000, 0] = np.nan, np.inf
    shares, residual = abundances(pixels, pure)
    assert np.flatnonzero(np.isnan(residual)).tolist() == [3, 4000]
    assert np.isnan(shares[[3, 4000]]).all()
    assert np.array_equal(np.delete(shares, [3, 4000], 0), np.delete(clean, [3, 4000], 0))
    assert np.array_equal(abundances(pixels[4500:4501], pure)[0], clean[4500:4501])


def test_a_blend_among_the_pure_spectra_is_refused():
    pixels, pure = scene(3)
    with pytest.raises(InputError, match="mixture of the others"):
        abundances(pixels, np.vstack([pure, pure[:2].mean(axis=0)]))


def test_the_dark_point_transform_by_hand():
    # The mean endmember is (2, 1), so u = (0.4, 0.2).
    pixels, pure = dark_point_transform(np.array([[1.0, 3], [2, 6], [-1, 0]]), [[4, 0], [0, 2]])
    assert pure == pytest.approx(np.array([[2.5, 0], [0, 5]]))
    assert pixels[:2] == pytest.approx(np.array([[1, 3], [1, 3]]))
    assert np.isnan(pixels[2]).all()
