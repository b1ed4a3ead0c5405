import numpy as np
import pytest
from sklearn.covariance import shrunk_covariance

from spectraqc.algorithms.sided_discriminant import SHRINKAGE, SidedDiscriminant


@pytest.mark.parametrize("bands", [6, 90])
def test_one_side_is_fisher_s_direction_with_scikit_learn_s_shrinkage(bands):
    rng = np.random.default_rng(0)
    own = rng.normal(size=(40, bands)) * np.linspace(1, 4, bands)
    others = 0.5 + 0.3 * rng.normal(size=(20, bands))
    within = np.vstack([own - own.mean(axis=0), others - others.mean(axis=0)])
    gap = others.mean(axis=0) - own.mean(axis=0)
    fisher = np.linalg.solve(shrunk_covariance(np.cov(within.T), SHRINKAGE), gap)
    (weights,) = SidedDiscriminant.fit(own, others, most=1).weights
    assert weights == pytest.approx(fisher / np.sqrt(fisher @ gap))


def test_others_on_opposite_sides_do_not_cancel():
    rng = np.random.default_rng(0)
    own, others, new = rng.normal(size=(3, 100, 20))
    others[:, 0] += np.tile([8, -8], 50)
    sides = SidedDiscriminant.fit(own, others[:50])
    assert sides.scores(others[50:]).min() > sides.scores(new).max()
