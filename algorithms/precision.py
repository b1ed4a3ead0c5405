"""Analysis of variance on replicates: precision (ISO 5725), and the effect of a changed factor."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats, Indices
from .folds import numbered


class Precision(NamedTuple):
    """A standard deviation of replicates, with their mean."""

    deviation: float
    mean: float  # of the replicated results
    freedom: int

    @property
    def rsd(self) -> float:
        """The relative standard deviation, in percent."""
        return 100 * self.deviation / abs(self.mean) if self.mean else math.inf


class Effect(NamedTuple):
    """How far each level of a factor shifts the results, and whether that is significant."""

    shifts: dict[str, float]  # of each level, from the mean of the levels
    p: float | None  # None without replicates to test against

    @property
    def spread(self) -> float:
        return max(self.shifts.values()) - min(self.shifts.values())


def repeatability(values: Floats, cells: Sequence[Hashable]) -> Precision | None:
    """The deviation pooled within cells: one sample, under one set of conditions."""
    cell = numbered(cells)
    if not (freedom := len(cell) - len(np.unique(cell))):
        return None
    deviation = math.sqrt(np.sum(_within(values, cell) ** 2) / freedom)
    return Precision(deviation, float(values[np.bincount(cell)[cell] > 1].mean()), freedom)


def intermediate_precision(
    values: Floats, samples: Sequence[Hashable], runs: Sequence[Hashable]
) -> Precision | None:
    """The variance within runs plus that between them, for samples measured in several runs."""
    sample, cell = numbered(samples), numbered(zip(samples, runs, strict=True))
    if not (between_freedom := len(np.unique(cell)) - len(np.unique(sample))):
        return None
    sizes, totals = np.bincount(cell)[cell], np.bincount(sample)[sample]
    squares = float(np.sum(_within(values, cell) ** 2))
    within = squares / max(1, len(cell) - len(np.unique(cell)))
    between = (float(np.sum(_within(values, sample) ** 2)) - squares) / between_freedom
    per_run = float(np.sum(1 - sizes / totals)) / between_freedom  # n0, for unequal runs
    deviation = math.sqrt(within + max(0.0, between - within) / per_run)
    crossed = sizes < totals
    freedom = int(crossed.sum()) - len(np.unique(sample[crossed]))
    return Precision(deviation, float(values[crossed].mean()), freedom)


def effect(values: Floats, samples: Sequence[Hashable], levels: Sequence[str]) -> Effect | None:
    """Fit value = sample + level, by least squares on the samples measured at several levels."""
    sample, cell = numbered(samples), numbered(zip(samples, levels, strict=True))
    if not (crossed := np.bincount(cell)[cell] < np.bincount(sample)[sample]).any():
        return None
    sample, level = numbered(sample[crossed].tolist()), np.array(levels)[crossed]
    names = list(dict.fromkeys(level.tolist()))
    design = np.column_stack([_within(1.0 * (level == name), sample) for name in names])
    deviations = _within(values[crossed], sample)
    shifts, _, rank, _ = np.linalg.lstsq(design, deviations, rcond=1e-9)
    explained, left = np.sum((design @ shifts) ** 2), np.sum((deviations - design @ shifts) ** 2)
    freedom = len(sample) - int(sample.max()) - 1 - int(rank)
    testable = freedom > 0 and left > 0
    p = (
        float(scipy.special.fdtrc(rank, freedom, explained / rank / (left / freedom)))
        if testable
        else None
    )
    return Effect(dict(zip(names, shifts.tolist(), strict=True)), p)


def _within(values: Floats, groups: Indices) -> Floats:
    deviations: Floats = values - (np.bincount(groups, values) / np.bincount(groups))[groups]
    return deviations
