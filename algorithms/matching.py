"""Comparing a spectrum with a library (Khan 2003, sections 1.10.2 and 1.10.3).

`member` gives, for each spectrum, the number of its material, counting from 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats, Indices, Mask

POOLED_WEIGHT = 4  # degrees of freedom that the library's typical spread adds to each material's
FEW_SPECTRA = 6  # with fewer, a spread is partly assumed
ASSUMED_SPREAD = 0.08  # for one spectrum: of its deviation, and half as much of each band's height
LEAST_SPREAD = 0.001
_BLOCK = 1 << 22  # correlations held at once


def standardise(x: Floats) -> Floats:
    """Scale rows to zero mean and unit length, so that dot products are correlations."""
    centred = x - x.mean(axis=-1, keepdims=True)
    length = np.sqrt(np.vecdot(centred, centred))[..., None]
    unit: Floats = centred / np.maximum(length, np.finfo(float).tiny)
    return unit


def wavelength_distance(x: Floats, mean: Floats, spread: Floats) -> Floats:
    """max |x - mean| / spread over the bands: Khan's equation 17, with its missing modulus."""
    distance: Floats = (np.abs(x - mean) / spread).max(axis=-1)
    return distance


def centred_within(x: Floats, used: Mask) -> Floats:
    """Centre `x` over the `used` bands alone, and make it zero in the others."""
    kept: Floats = (x - x[..., used].mean(axis=-1, keepdims=True)) * used
    return kept


def rows_of(member: Indices) -> list[Indices]:
    """The rows of each material."""
    return np.split(np.argsort(member, kind="stable"), np.cumsum(np.bincount(member))[:-1])


def material_means(x: Floats, member: Indices) -> Floats:
    return np.array([x[rows].mean(axis=0) for rows in rows_of(member)])


def material_medians(x: Floats, member: Indices) -> Floats:
    """Each material's median spectrum, which a few wrongly labelled ones do not move."""
    return np.array(
        [np.median(x[rows], axis=0) if len(rows) > 1 else x[rows[0]] for rows in rows_of(member)]
    )


def describe_materials(x: Floats, member: Indices) -> tuple[Floats, Floats]:
    """Each material's mean, and the deviation to expect of a new spectrum: s sqrt(1 + 1/n).

    The largest of hundreds of ratios is ruled by the band whose deviation was most underestimated.
    So each variance is shrunk towards the library's median for that band, which matters only
    with few replicates, and is kept from falling below the material's own median. A handful of
    spectra seldom shows all the variation to come, so their spread has an assumed least value.
    """
    counts = np.bincount(member)[:, None]
    means = material_means(x, member)
    squares = material_means((x - means[member]) ** 2, member) * counts
    size = means.var(axis=1, keepdims=True)
    copies = squares.mean(axis=1, keepdims=True) <= 1e-20 * size
    counts = np.where(copies, 1, counts)
    own = ~copies[:, 0]
    pooled = np.median(squares[own] / (counts[own] - 1), axis=0) if own.any() else 0.0
    variance = (squares + POOLED_WEIGHT * pooled) / (counts - 1 + POOLED_WEIGHT)
    floor = np.maximum(np.median(variance, axis=1, keepdims=True), LEAST_SPREAD**2 * size)
    variance, few = np.maximum(variance, floor), counts[:, 0] < FEW_SPECTRA
    variance[few] = np.maximum(variance[few], _assumed_variance(means[few], counts[few]))
    return means, np.sqrt(variance * (1 + 1 / counts))


def _assumed_variance(means: Floats, counts: Indices) -> Floats:
    """The least variance that is assumed of a material with few spectra.

    It is greatest at and beside the peaks, which shift a little, and fades with each spectrum.
    """
    squares = (means - means.mean(axis=1, keepdims=True)) ** 2
    nearby = squares.copy()
    for offset in (1, 2, 3, 4):
        np.maximum(nearby[:, offset:], squares[:, :-offset], out=nearby[:, offset:])
        np.maximum(nearby[:, :-offset], squares[:, offset:], out=nearby[:, :-offset])
    share = ASSUMED_SPREAD * (FEW_SPECTRA - counts) / (FEW_SPECTRA - 1)
    variance: Floats = share**2 * (squares.mean(axis=1, keepdims=True) + nearby / 4)
    return variance


class Shortlister:
    """Finds the best correlations in a library, reading one byte for each band.

    A search is bound by memory, so it first scans a copy rounded to int8. The rounding error has
    a known bound, and every row that could matter is worked again in full: the answer is exact.
    """

    def __init__(self, means: Floats) -> None:
        self.templates = standardise(means)
        self._steps = np.maximum(np.abs(self.templates).max(axis=1), 1e-30) / 127
        self._table = np.rint(self.templates / self._steps[:, None]).astype(np.int8, order="C")
        lost = self.templates - self._table * self._steps[:, None]
        bands = means.shape[1]
        # By Cauchy and Schwarz, no sum then leaves int32.
        self._gain = min(2.0**15 - 1, 2.0**30 / (127 * np.sqrt(bands)))
        self._slack = np.sqrt(np.vecdot(lost, lost)).max() + np.sqrt(bands) / self._gain

    def search(self, x: Floats, least: float, count: int) -> tuple[Indices, Floats]:
        """Find the rows that correlate best with `x`, and their correlations, best first.

        They are all that reach `least`, and at least `count`.
        """
        unit, rough = self._scan(x)
        count = min(count, len(rough))
        last = np.partition(rough, -count)[-count] / self._gain
        rows = np.flatnonzero(rough >= (min(least, last - self._slack) - self._slack) * self._gain)
        exact = np.vecdot(self.templates[rows], unit)
        best = np.argsort(-exact, kind="stable")[: max(count, np.count_nonzero(exact >= least))]
        return rows[best], exact[best]

    def search_weighted(self, x: Floats, weights: Floats, least: float) -> Indices:
        """Rows that include the highest `weights * correlation`, and all that reach `least`."""
        rough = self._scan(x)[1] / self._gain
        floor = min(least, float(((rough - self._slack) * weights).max()))
        return np.flatnonzero((rough + self._slack) * weights >= floor)

    def _scan(self, x: Floats) -> tuple[Floats, Floats]:
        """`x` standardised, and its rough correlation with each row, times the gain."""
        from .kernels.search import whole_products

        if x.shape != self.templates.shape[1:]:
            raise ValueError("the library and the spectrum differ in their bands")
        unit, rough = np.nan_to_num(standardise(x)), np.empty(len(self._table))
        whole_products(self._table, np.rint(unit * self._gain).astype(np.int16), rough)
        rough *= self._steps
        return unit, rough


def foreign_correlations(
    x: Floats, member: Indices, means: Floats
) -> Iterator[tuple[slice, Array]]:
    """Correlate each block of spectra with every material, giving -1 for a spectrum's own."""
    templates = standardise(means).astype(np.float32)
    size = max(1, _BLOCK // len(means))
    for start in range(0, len(x), size):
        block = slice(start, start + size)
        correlations = standardise(x[block]).astype(np.float32) @ templates.T
        correlations[np.arange(len(correlations)), member[block]] = -1
        yield block, correlations


class Approaches(NamedTuple):
    """How near the spectra of other materials come to each material."""

    correlations: Floats  # the highest
    distances: dict[tuple[int, int], float]  # the least, by (material, intruder), if within reach


def approaches(
    x: Floats,
    member: Indices,
    means: Floats,
    spreads: Floats,
    least: Floats,
    reach: float,
    parent: Indices,
) -> Approaches:
    """Find how near the spectra of other materials come to each material.

    Distances count only where the correlation with a material reaches its entry in `least`.

    Materials with the same number in `parent` are forms of one, and no intruders to each other.
    """
    from .kernels.search import near_distances

    highest = np.full(len(means), -1.0)
    distances: dict[tuple[int, int], float] = {}
    for block, correlations in foreign_correlations(x, member, means):
        if parent.max() + 1 < len(parent):
            correlations[parent[member[block], None] == parent] = -1
        highest = np.maximum(highest, correlations.max(axis=0))
        pairs = np.ascontiguousarray(np.argwhere(correlations >= least))
        found = np.empty(len(pairs))
        near_distances(np.ascontiguousarray(x[block]), means, spreads, pairs, reach, found)
        near = np.isfinite(found)
        keys = zip(pairs[near, 1].tolist(), member[block][pairs[near, 0]].tolist(), strict=True)
        for key, distance in zip(keys, found[near].tolist(), strict=True):
            distances[key] = min(distance, distances.get(key, distance))
    return Approaches(highest, distances)
