"""Costa's search, 10,000 draws of seven components, against mixing every spectrum in NumPy."""

import numpy as np

from spectraqc.algorithms.composition.bounds import Bounds
from spectraqc.algorithms.composition.estimators import nearest_draws
from timing import time_in_turns


def run() -> dict:
    rng = np.random.default_rng(0)
    pure = rng.random((7, 1200)) ** 4
    sample = rng.dirichlet(np.ones(7)) @ pure + rng.normal(0, 1e-3, pure.shape[1])
    draws = Bounds.open(7).draws(10_000)

    def ours():
        return nearest_draws(draws, pure, sample, 5)

    def peer():
        mixed = draws @ pure
        likeness = mixed @ sample / np.sqrt(np.einsum("ij,ij->i", mixed, mixed))
        return draws[np.argsort(-likeness)[:5]]

    if not np.array_equal(ours(), peer()):
        raise SystemExit("composition-search: the two searches kept different draws")
    return time_in_turns(turns=3, seconds=0.5, ours=ours, peer=peer)
