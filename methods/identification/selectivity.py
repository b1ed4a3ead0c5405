"""Internal validation (Khan 2003, section 5.2.1.1): every material against every other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.matching import foreign_correlations, rows_of, standardise, wavelength_distance
from ...algorithms.spectra import Kind, Spectra
from .identity import IdentityMethod

MOST_PAIRS = 1225  # every pair of 50 materials; a larger library gives its closest


class PairSelectivity(NamedTuple):
    """The nearest that any spectrum of either material comes to the other."""

    first: str
    second: str
    correlation: float
    distance: float
    told_apart_by: str | None  # "correlation", "distance" or "sub-library"
    separation: float | None  # in the sub-library, in standard deviations


def selectivity(
    library: IdentityMethod, absorbance: Floats, labels: Sequence[str]
) -> list[PairSelectivity]:
    """Least selective first, over the library's own spectra and these, which are on its grid."""
    training = library.training
    names = library.entries.names
    rows = {name: row for row, name in enumerate(names)}
    values = np.concatenate([training.absorbance, absorbance])
    x = library.features(Spectra(values, library.intake.axis, Kind.ABSORBANCE))
    templates, own = standardise(library.means), len(training.ids)
    nearest_form = [
        max(library.rows_of(label), key=lambda row: templates[row] @ unit, default=-1)
        for label, unit in zip(labels, standardise(x[own:]), strict=True)
    ]
    member = np.array([*library.entries.member, *nearest_form])
    usable = (member >= 0) & np.isfinite(x).all(axis=1)
    x, spectra_of = x[usable], rows_of(member[usable])

    look_alikes = {
        (rows[pair.materials[0]], rows[pair.materials[1]]): pair
        for sublibrary in library.sublibraries
        for pair in sublibrary.pairs
    }
    found = []
    for a, b in sorted({*look_alikes, *_best_correlated(library.means)}):
        if library.materials[a] == library.materials[b]:
            continue
        highest, least, shortlisted, matched = -1.0, np.inf, False, False
        for material, others in ((a, spectra_of[b]), (b, spectra_of[a])):
            seen = library.as_seen_by(material, x[others])
            correlations = standardise(seen) @ templates[material]
            distances = wavelength_distance(
                seen, library.means[material], library.spreads[material]
            )
            highest, least = max(highest, correlations.max()), min(least, distances.min())
            listed = correlations >= library.least_correlations[material]
            shortlisted |= bool(listed.any())
            matched |= bool((distances[listed] <= library.most_distances[material]).any())
        if pair := look_alikes.get((a, b)):
            test = "sub-library" if pair.limits else None
        else:
            test = None if matched else "distance" if shortlisted else "correlation"
        separation = pair.separation if pair else None
        found.append(
            PairSelectivity(names[a], names[b], float(highest), float(least), test, separation)
        )
    order = None, "sub-library", "distance", "correlation"
    return sorted(found, key=lambda each: (order.index(each.told_apart_by), -each.correlation))


def _best_correlated(means: Floats) -> list[tuple[int, int]]:
    best: list[tuple[float, int, int]] = []
    for block, correlations in foreign_correlations(means, np.arange(len(means)), means):
        first, second = np.nonzero(np.triu(np.ones(correlations.shape, bool), block.start + 1))
        values = correlations[first, second]
        top = np.argsort(-values)[:MOST_PAIRS]
        pairs = (first[top] + block.start).tolist(), second[top].tolist()
        best += zip(values[top].tolist(), *pairs, strict=True)
    return [(a, b) for _, a, b in sorted(best, reverse=True)[:MOST_PAIRS]]
