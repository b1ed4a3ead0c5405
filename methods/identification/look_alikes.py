"""Finding the entries of a library that come close to each other, and telling them apart."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.folds import numbered
from ...algorithms.matching import Approaches, approaches
from ...algorithms.spectra import Spectra
from .limits import DISTANCE, MARGIN
from .material_limits import for_matching
from .sublibrary import SubLibrary, build_sublibrary

MOST_LOOK_ALIKES = 20  # for one entry; any more that match a sample still make it ambiguous

Close: TypeAlias = dict[tuple[int, int], float]  # the least distance, by (entry, intruder)


def nearest_others(
    x: Floats,
    member: Indices,
    materials: Sequence[str],
    model: tuple[Floats, Floats],
    least: Floats,
    reach: float,
    used: Mapping[int, Mask],
) -> Approaches:
    """How near the spectra of other materials come to each entry's mean and spread, `model`."""
    material = numbered(materials)
    found = approaches(x, member, *model, least, reach, material)
    for row, bands in used.items():
        seen = approaches(for_matching(x, bands), member, *model, least, reach, material)
        found.correlations[row] = seen.correlations[row]
        for pair in [pair for pair in found.distances if pair[0] == row]:
            del found.distances[pair]
        found.distances.update({pair: d for pair, d in seen.distances.items() if pair[0] == row})
    return found


def sublibraries_for(
    spectra: Spectra,
    names: Sequence[str],
    member: Indices,
    folds: Indices,
    close: Close,
) -> Iterator[SubLibrary]:
    """A sub-library for each set of entries that are linked by being close."""
    if not close:
        return
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    taken, links = [0] * len(names), set()
    for a, b in sorted(close, key=close.__getitem__):
        taken[a] += 1
        if taken[a] <= MOST_LOOK_ALIKES:
            links.add((min(a, b), max(a, b)))
    pairs = np.array(sorted(links))
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(names),) * 2)
    family = connected_components(graph, directed=False)[1]
    for number in np.unique(family[pairs[:, 0]]):
        entries, rows = np.flatnonzero(family == number), np.flatnonzero(family[member] == number)
        linked = np.searchsorted(entries, pairs[family[pairs[:, 0]] == number])
        yield build_sublibrary(
            spectra.take(rows),
            [names[each] for each in entries.tolist()],
            np.searchsorted(entries, member[rows]),
            folds[rows],
            [(a, b) for a, b in linked.tolist()],
        )


def tighten(
    distances: Floats,
    sublibraries: list[SubLibrary],
    names: Sequence[str],
    close: Close,
    fixed: Container[int],
) -> list[SubLibrary]:
    """Narrow `distances` in place, where only a widened limit makes two entries collide.

    Those of the `fixed` entries were set by the chemist, and stay.
    """
    rows, kept = {name: row for row, name in enumerate(names)}, []
    for sublibrary in sublibraries:
        pairs = []
        for pair in sublibrary.pairs:
            a, b = (rows[name] for name in pair.materials)
            room = np.array([close.get((a, b), np.inf), close.get((b, a), np.inf)]) / MARGIN
            free = a not in fixed and b not in fixed
            if free and pair.limits is None and room.min() >= DISTANCE:
                distances[[a, b]] = np.minimum(distances[[a, b]], room)
            else:
                pairs.append(pair)
        if pairs:
            kept.append(replace(sublibrary, pairs=tuple(pairs)))
    return kept
