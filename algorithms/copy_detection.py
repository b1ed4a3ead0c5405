"""Telling a copy of a spectrum from a second measurement of the same sample.

Two measurements differ by at least their noise. A copy shares its original's noise, and differs
only by an offset, by the rounding of an export, or by a trace that is well under that noise.
"""

import math

import numpy as np

from .arrays import Floats, Indices

_OF_NOISE = 0.7  # two measurements differ by 1.41 times the noise of each
_LEAST, _MOST = 2e-5, 2e-3  # of a spectrum's deviation, since sharp bands can pass for noise
_MOST_NOISE = 0.1  # of its deviation; what is rougher is taken for bands, one to a point
_MOST_ROUNDING = 0.03  # of its deviation; what is coarser has lost what told it from its like
_ORDER, _QUARTILE = 6, 0.3186  # of the differences, and of the size of a standard normal value
_SAMPLED = 40  # bands that are looked at for rounding
_PROBES, _NEIGHBOURS, _BLOCK = 12, 4, 1024


def copy_tolerance(absorbance: Floats, relative_error: float) -> Floats:
    """For each spectrum (n, bands), the distance within which another is a copy of it.

    A distance is the standard deviation of the difference, so an offset does not count.
    `relative_error` is that of the distance, for a caller that has only some projections of the
    other spectrum.
    """
    trace, rounding = _tolerances(absorbance)
    tolerance: Floats = np.maximum((1 - relative_error) * trace, (1 + relative_error) * rounding)
    return tolerance


def first_of_copies(absorbance: Floats) -> Indices:
    """For each spectrum (n, bands), the first row that holds it or a copy of it.

    A spectrum that is not finite is a copy of nothing.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(absorbance)
    first = np.arange(count)
    rows = np.flatnonzero(np.isfinite(absorbance).all(axis=1))
    if len(rows) < 2:
        return first
    values = absorbance if len(rows) == count else absorbance[rows]
    (trace, rounding), projections = _tolerances(values), _projections(values)
    # Exact copies are joined first, since a tree cannot divide them.
    _, unique, inverse = np.unique(projections, axis=0, return_index=True, return_inverse=True)
    head = unique[inverse.ravel()]
    # A spectrum may have more copies than neighbours are asked for, so look again among the rest.
    while len(pairs := _close_pairs(values, projections, trace, rounding, np.unique(head))):
        links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(rows), len(rows)))
        part = connected_components(links, directed=False)[1]
        head = np.unique(part, return_index=True)[1][part][head]
    first[rows] = rows[head]
    return first


def _tolerances(values: Floats) -> tuple[Floats, Floats]:
    """How far a trace of noise may move each spectrum, and how far its rounding may have."""
    blocks = np.array_split(values, len(values) // _BLOCK + 1)
    deviation, noise, rounding = (
        np.concatenate([measure(block) for block in blocks])
        for measure in (_deviation, _noise, _rounding)
    )
    if len(noise):
        noise = np.minimum(noise, np.median(noise))
    noise[noise > _MOST_NOISE * deviation] = 0
    rounding[rounding >= _MOST_ROUNDING * deviation] = 0
    return np.clip(_OF_NOISE * noise, _LEAST * deviation, _MOST * deviation), rounding


def _close_pairs(
    values: Floats, projections: Floats, trace: Floats, rounding: Floats, rows: Indices
) -> Indices:
    """The pairs (k, 2) among `rows` that are near neighbours and copies."""
    from scipy.spatial import KDTree

    reach = 2 * math.sqrt(_PROBES) * np.maximum(trace, rounding)  # twice a copy's distance
    tree, found = KDTree(projections[rows]), [np.empty((0, 2), np.intp)]
    for block in np.array_split(rows[np.argsort(reach[rows])], len(rows) // _BLOCK + 1):
        bound = reach[block[-1]]
        gaps, near = tree.query(
            projections[block], _NEIGHBOURS + 1, eps=1, distance_upper_bound=bound
        )
        row, place = np.nonzero(gaps <= reach[block, None])
        pairs = np.column_stack([block[row], rows[near[row, place]]])
        a, b = pairs[pairs[:, 0] != pairs[:, 1]].T
        distances = _deviation(differences := values[a] - values[b])
        same = distances <= trace[a]
        rest = np.flatnonzero(~same & (distances <= rounding[a]))
        # Rounding moves no band by more than half a step, and a second measurement moves some.
        widths = _steps(values[a[rest]]) + 2 * trace[a[rest], None]
        same[rest] = np.ptp(differences[rest] / widths, axis=1) <= 1.02
        found.append(np.column_stack([a, b])[same])
    return np.vstack(found)


def _projections(values: Floats) -> Floats:
    """A few projections that ignore an offset, and each differ by about the spectra's distance."""
    bands = values.shape[1]
    probes = np.random.default_rng(0).normal(0, bands**-0.5, (bands, _PROBES))
    projections: Floats = values @ (probes - probes.mean(axis=0))
    return projections


def _deviation(values: Floats) -> Floats:
    deviation: Floats = values.std(axis=1)
    return deviation


def _noise(values: Floats) -> Floats:
    """Each spectrum's white noise, from its smoothest stretches, which hold the least signal."""
    if values.shape[1] <= _ORDER:
        return np.zeros(len(values))
    sizes = np.abs(np.diff(values, _ORDER, axis=1))
    quartile = np.partition(sizes, place := sizes.shape[1] // 4, axis=1)[:, place]
    noise: Floats = quartile / _QUARTILE / math.sqrt(math.comb(2 * _ORDER, _ORDER))
    return noise


def _rounding(values: Floats) -> Floats:
    """The most that rounding has moved each spectrum. Its error is uniform within a step."""
    margin = 1.1 + 1 / math.sqrt(values.shape[1])  # since few bands give a rough deviation
    rounding: Floats = margin * np.sqrt((_steps(values) ** 2).mean(axis=1) / 12)
    return rounding


def _steps(values: Floats) -> Floats:
    """The step to which each value was rounded, as absorbance or as transmittance, or else 0."""
    sampled = values[:, :: max(1, values.shape[1] // _SAMPLED)]
    steps = np.repeat(_decimal_step(sampled)[:, None], values.shape[1], axis=1)
    transmitted = _decimal_step(10 ** -sampled.clip(-2, 6))
    rows = np.flatnonzero(transmitted)
    steps[rows] += transmitted[rows, None] * 10 ** values[rows].clip(-2, 6) / math.log(10)
    return steps


def _decimal_step(values: Floats) -> Floats:
    """The last decimal place that each row uses, or 0 if it uses more than six."""
    step, whole = np.zeros(len(values)), np.ones(len(values), bool)
    for decimals in range(6, -1, -1):
        scaled = values * 10.0**decimals
        slack = np.clip(2e-7 * np.abs(scaled), 1e-3, 0.1)  # a float32 may have carried it since
        whole &= (np.abs(scaled - scaled.round()) < slack).all(axis=1)
        step[whole] = 10.0**-decimals
    return step
