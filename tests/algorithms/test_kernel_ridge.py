import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge as Peer

from spectraqc.algorithms.kernel_ridge import GAMMA, RIDGE, KernelRidge


def test_its_scores_are_those_of_scikit_learn_in_a_batch_or_alone():
    own, others, new = 100 + np.random.default_rng(0).normal(size=(3, 20, 7))
    model = KernelRidge.fit(own, others + 1)
    peer = Peer(kernel="rbf", gamma=GAMMA / own.var(axis=0).sum(), alpha=RIDGE)
    peer.fit(np.vstack([own, others + 1]), [0] * 20 + [1] * 20)
    assert model.scores(new) == pytest.approx(peer.predict(new))
    assert model.scores(new).tolist() == [model.scores(row[None])[0] for row in new]
