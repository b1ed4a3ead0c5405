"""Dividing spectra into folds for cross-validation, so that groups stay whole."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from .arrays import Floats, Indices, Mask
from .matching import rows_of

MOST_FOLDS = 10
BLOCKS = 5
NEVER = -1  # the fold of a material's only spectrum, which cannot be left out
_ENOUGH = 20  # spectra to learn from, however many are left out


def numbered(names: Iterable[Hashable]) -> Indices:
    """Number the names from 0 in order of first appearance, giving equal names one number."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.intp)


def assign_folds(groups: Iterable[Hashable], y: Floats, most: int = MOST_FOLDS) -> Indices:
    """A fold number for each sample. Groups are dealt in order of `y`, so each fold spans it."""
    member = numbered(groups)
    means = np.bincount(member, y) / np.bincount(member)
    rank = np.argsort(np.argsort(means, kind="stable"))
    folds: Indices = rank[member] % most
    return folds


def is_lopsided(parts: Indices) -> bool:
    """Whether leaving out the largest part would leave next to nothing to learn from.

    Most spectra would then fit badly, and limits that are set by that fit would let anything in.
    """
    rest = len(parts) - int(np.bincount(parts).max())
    return rest <= max(1, len(parts) / 5) and rest < _ENOUGH


def material_folds(member: Indices, groups: Sequence[str]) -> Indices:
    """A fold for each spectrum, such that no fold takes all of a material.

    Groups stay whole. A material with one group, or with no `groups`, is cut into runs of
    consecutive rows, since replicates usually lie together.
    """
    group = numbered(groups) if groups else np.zeros_like(member)
    folds = group % MOST_FOLDS
    for rows in rows_of(member):
        if len(rows) == 1:
            folds[rows] = NEVER
        elif np.ptp(group[rows]) == 0:
            folds[rows] = np.arange(len(rows)) * min(BLOCKS, len(rows)) // len(rows)
        elif np.ptp(folds[rows]) == 0:
            folds[rows] = numbered(group[rows].tolist()) % MOST_FOLDS
    return folds


def left_out(folds: Indices) -> Iterator[Mask]:
    """For each fold, which spectra it leaves out."""
    return (folds == fold for fold in np.unique(folds) if fold != NEVER)
