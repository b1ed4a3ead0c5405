import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression

from spectraqc.algorithms import MSC, Axis, Chain, Spectra
from spectraqc.algorithms.cross_validation import cross_validate, deal_folds
from spectraqc.algorithms.pls import PLS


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
    folds = deal_folds(groups, np.random.default_rng(0).random(100))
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
