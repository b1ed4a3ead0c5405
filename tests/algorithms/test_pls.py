import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression

from spectraqc.algorithms import MSC, Axis, Chain, Spectra
from spectraqc.algorithms.cross_validation import cross_validate, leave_out
from spectraqc.algorithms.folds import assign_folds
from spectraqc.algorithms.pls import PLS
from spectraqc.algorithms.sampling import kennard_stone


def data(seed, samples=30, bands=50):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(samples, bands)) + 5 * np.sin(np.arange(bands))
    return x, x[:, :3].sum(1) + rng.normal(0, 0.1, samples)


@given(seed=st.integers(0, 999), components=st.integers(1, 8))
def test_predictions_leverage_and_residuals_match_scikit_learn(seed, components):
    (x, y), (new, _) = data(seed), data(seed + 1000)
    peer = PLSRegression(components, scale=False).fit(x, y)
    t, scores = peer.transform(new), peer.x_scores_
    ours = PLS.fit(x, y, components).project(new)
    assert_allclose(ours.value, peer.predict(new), atol=1e-8)
    assert_allclose(ours.leverage, 1 / 30 + np.diag(t @ np.linalg.inv(scores.T @ scores) @ t.T))
    assert_allclose(ours.residual, ((new - peer.inverse_transform(t)) ** 2).sum(1))


def test_fitting_stops_at_the_rank_of_the_spectra():
    rng = np.random.default_rng(0)
    amounts = rng.random((20, 2))
    assert PLS.fit(amounts @ rng.random((2, 40)), amounts[:, 0], 10).components == 2


def test_a_group_is_never_split():
    groups = [f"batch {row % 13}" for row in range(100)]
    folds = assign_folds(groups, np.random.default_rng(0).random(100))
    assert len(set(zip(groups, folds, strict=True))) == 13
    assert set(folds) == set(range(10))


def test_msc_is_fitted_inside_each_fold():
    x, y = data(0)
    folds = np.arange(30) % 5
    ours = cross_validate(Spectra(x, Axis(np.arange(50))), y, folds, Chain([MSC()]), 3)
    for fold in range(5):
        kept = folds != fold
        slope, offset = np.polyfit(x[kept].mean(0), x.T, 1)
        corrected = (x - offset[:, None]) / slope[:, None]
        peer = PLSRegression(3, scale=False).fit(corrected[kept], y[kept])
        assert_allclose(ours.errors[~kept, 2], peer.predict(corrected[~kept]) - y[~kept], atol=1e-9)


def test_interval_pls_regresses_on_its_bands_and_keeps_the_residual_of_all():
    (x, y), (new, _), bands = data(0), data(1), np.arange(10)
    peer = PLSRegression(3, scale=False).fit(x[:, bands], y)
    rebuilt = LinearRegression().fit(peer.x_scores_, x).predict(peer.transform(new[:, bands]))
    ours = PLS.fit(x, y, 3, bands).project(new)
    assert_allclose(ours.value, peer.predict(new[:, bands]))
    assert_allclose(ours.residual, ((new - rebuilt) ** 2).sum(1))


@pytest.mark.parametrize(("count", "bands"), [(30, 50), (2, 8), (4, 200)])
def test_all_folds_at_once_give_what_refitting_gives(count, bands):
    x, y = data(3, bands=bands)
    folds, spectra = np.arange(30) % count, Spectra(x, Axis(np.arange(bands)))
    errors = cross_validate(spectra, y, folds, Chain(), 4).errors
    left_out = leave_out(spectra, y, folds, Chain(), 4)
    for out in folds == np.arange(count)[:, None]:
        for components in (1, 4):
            peer = PLSRegression(components, scale=False).fit(x[~out], y[~out])
            assert_allclose(errors[out, components - 1], peer.predict(x[out]) - y[out], atol=1e-9)
        t = peer.transform(x[out])
        assert_allclose(left_out.residuals[out], x[out] - peer.inverse_transform(t), atol=1e-9)
        leverages = 1 / np.sum(~out) + (t**2 / (peer.x_scores_**2).sum(0)).sum(1)
        assert_allclose(left_out.leverages[out], leverages)
        apart = cdist(t, peer.x_scores_, "seuclidean", V=peer.x_scores_.var(0))
        assert_allclose(left_out.neighbours[out], apart.min(1))


def test_components_past_the_rank_change_nothing_in_cross_validation():
    rng = np.random.default_rng(0)
    amounts = rng.random((20, 2))
    spectra = Spectra(amounts @ rng.random((2, 40)), Axis(np.arange(40)))
    y = amounts[:, 0] + rng.normal(0, 0.01, 20)
    errors = cross_validate(spectra, y, np.arange(20), Chain(), 8).errors
    assert_allclose(errors[:, 7], errors[:, 1], atol=1e-9)


def test_kennard_stone_takes_the_extremes_and_then_the_widest_gaps():
    points = np.array([5.0, 0, 9, 20, 8, 16])[:, None]
    chosen = points[kennard_stone(points, 6), 0].tolist()
    assert (sorted(chosen[:2]), chosen[2]) == ([0, 20], 9)
    assert (sorted(chosen[3:5]), chosen[5]) == ([5, 16], 8)
