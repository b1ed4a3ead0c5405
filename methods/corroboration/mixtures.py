"""Challenging a method that names materials with mixtures of them, on left-out spectra."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ..scope import CAUGHT, MOST_SHARE, Detection

MOST_MIXED = 25  # materials, since the pairs grow as their square
SHARES = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, MOST_SHARE)
NONE = 1.0  # stored for a pair that has no share
_TRIALS = 20  # mixtures for each pair and share

Passes: TypeAlias = Callable[[Floats, int, Indices], Mask]
"""Whether each absorbance passes as a material, given the rows that it was made from."""


@dataclass(frozen=True, eq=False)
class MixtureShares:
    """For each material (a row) and each other one, the share of the signal that is caught."""

    shares: Floats | None  # None if there were too many materials to try

    @classmethod
    def tried(
        cls, absorbance: Floats, members: Indices, hosts: Mask, passes: Passes
    ) -> MixtureShares:
        """Mix each of `hosts`, the left-out spectra, with those of the other materials."""
        if (count := int(members.max()) + 1) > MOST_MIXED:
            return cls(None)
        shares = np.full((count, count), NONE)
        for host, other in permutations(range(count), 2):
            own, added = np.flatnonzero(hosts & (members == host)), np.flatnonzero(members == other)
            if len(own):
                rows, partners = _pairs(own, added)
                share = _least_share(absorbance[rows], absorbance[partners], host, rows, passes)
                shares[host, other] = _widened(share, min(len(own), len(added)))
        return cls(shares)

    def detections(self, names: Sequence[str], rows: Sequence[int]) -> Iterator[Detection]:
        """The detections in each of the materials in `rows`."""
        if self.shares is None:
            return
        for row in rows:
            for other, share in enumerate(self.shares[row].tolist()):
                if other != row:
                    yield Detection(names[row], names[other], None if share == NONE else share)


def _pairs(own: Indices, added: Indices) -> tuple[Indices, Indices]:
    """Rows to mix, spread over both materials, with no pair twice."""
    rng, count = np.random.default_rng(0), min(_TRIALS, len(own) * len(added))
    turn = np.arange(count)
    shift = turn // math.lcm(len(own), len(added))
    return (
        own[turn * len(own) // count if len(own) >= count else turn % len(own)],
        rng.permutation(added)[(turn + shift) % len(added)],
    )


def _least_share(own: Floats, added: Floats, host: int, rows: Indices, passes: Passes) -> float:
    """The least share from which every greater one is caught too."""
    least = NONE
    for share in reversed(SHARES):
        if passes((1 - share) * own + share * added, host, rows).mean() >= 1 - CAUGHT - 1e-9:
            break
        least = share
    return least


def _widened(share: float, spectra: int) -> float:
    """The share raised by a step, or by more if few spectra stand for all those not seen."""
    return next((each for each in SHARES if each >= share * (1 + 0.5 / math.sqrt(spectra))), NONE)
