"""Spotting training spectra that are their material with a known substance mixed in.

Left in, one such spectrum teaches the library that the impurity is normal.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.blas import one_thread
from ...algorithms.folds import left_out, material_folds, numbered
from ...algorithms.impurity import Host, Variation
from ...algorithms.matching import FEW_SPECTRA, material_medians, rows_of, standardise
from ...algorithms.noise import MEDIAN_OF_NORMAL

UNUSUAL = 8.0  # deviations of the response
EXPLAINED = 0.5  # of the squared residual
_FAR = 1.5  # times the usual residual; nearer spectra are not compared with every substance
_MOST_SAMPLED = 100  # substances, to find the usual response from


@one_thread()
def find_impure(
    x: Floats,
    absorbance: Floats,
    member: Indices,
    names: Sequence[str],
    groups: Sequence[str],
    hosts: Iterable[int],
) -> dict[int, str]:
    """The impure rows of `hosts`, each with its contaminant. `x` are centred derivatives.

    `names` has the material of each number in `member`. Impure spectra hide each other, so they
    are left out together in two ways: by group, and by their distance from the median.
    """
    units, rows, found = standardise(x), rows_of(member), dict[int, str]()
    shapes, material = standardise(material_medians(units, member)), numbered(names)
    for number in (each for each in hosts if len(rows[each]) >= FEW_SPECTRA):
        own = rows[number]
        if not len(others := np.flatnonzero(material != material[number])):
            continue
        by_group = material_folds(0 * own, [groups[row] for row in own] if groups else [])
        by_distance = 3 * np.argsort(np.argsort(units[own] @ shapes[number])) // len(own)
        for folds in (by_group, by_distance):
            for row, other in _impure(x[own], absorbance[own], folds, shapes, others):
                found.setdefault(int(own[row]), names[other])
    return {row: name for row, name in found.items() if _is_minority(row, found, rows, member)}


def _impure(
    x: Floats, absorbance: Floats, folds: Indices, shapes: Floats, others: Indices
) -> Iterator[tuple[int, int]]:
    """Each row that responds far more than is usual to one of `others`, and is explained by it."""
    none, sample = Variation(x[:0], 0.0), shapes[others[:: 1 + len(others) // _MOST_SAMPLED]]
    filtered, squares, hosts = np.zeros(x.shape), np.zeros(len(x)), {}
    responses = np.zeros((len(x), len(sample)))
    for out in left_out(folds):
        host = hosts[folds[out][0]] = Host(x[~out], absorbance[~out].mean(axis=0), none)
        excess = host.excess(x[out])
        filtered[out] = host.filter(excess)
        squares[out] = np.vecdot(filtered[out], excess)
        responses[out] = filtered[out] @ sample.T / np.sqrt(host.gains(sample))
    deviation = np.median(np.abs(responses)) / MEDIAN_OF_NORMAL
    for row in np.flatnonzero(squares > _FAR**2 * np.median(squares)).tolist():
        gains = hosts[folds[row]].gains(shapes)
        response = (shapes @ filtered[row] / np.sqrt(gains))[others]
        if response.max() > max(UNUSUAL * deviation, np.sqrt(EXPLAINED * squares[row])):
            yield row, int(others[response.argmax()])


def _is_minority(row: int, found: dict[int, str], rows: list[Indices], member: Indices) -> bool:
    """Whether most of the row's material is left, to say what the pure material is."""
    own = rows[member[row]].tolist()
    return 2 * sum(each in found for each in own) < len(own)
