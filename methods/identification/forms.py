"""Dividing a material's spectra into its forms: grades, suppliers, variants.

One mean for two forms lies between them. Neither form would match it well, and their blend would.
So each form has an entry of its own in the library.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.folds import numbered
from ...algorithms.matching import material_means, rows_of, standardise
from .suspects import UNRELATED

# Each of these is a shortfall from a correlation of 1.
APART = 0.10  # spectra this far apart would not match each other
GRADES_APART = 0.005  # for close forms, when each is seen in several groups
UNGROUPED_APART = 0.02  # and when nothing tells a form from a batch
CLEAR = 10.0  # times the shortfall within close forms lies between them
FEWEST_SPECTRA = 3
_NOISE_MARGIN = 4.0
_MANY, _SCATTERED = 10, 0.8  # spectra, and clusters for each of them
_MOST_SPECTRA = 500


def find_forms(
    x: Floats, noise_shortfall: Callable[[], float], groups: Sequence[str], suspect: Mask
) -> Indices:
    """The form of each of one material's preprocessed spectra, from 0; or -1 to leave it out.

    `noise_shortfall` gives what noise alone causes. A `suspect` spectrum is left out unless enough
    others agree with it to make a form. A few stray spectra make no form, as they may be impure:
    they join the nearest, if they are like it. Only a material that is mostly such spectra has a
    form for each.
    """
    units, group = standardise(x), numbered(groups) if groups else np.zeros(len(x), np.intp)
    if (units @ units[0]).min() > 1 - GRADES_APART / 2:
        return np.zeros(len(x), np.intp)
    apart = max(APART, _NOISE_MARGIN * noise_shortfall())
    clusters = rows_of(_clusters(units, apart))
    if len(x) >= _MANY and len(clusters) > _SCATTERED * len(x):  # that is noise of some other sort
        return np.zeros(len(x), np.intp)
    forms = [rows for rows in clusters if _is_established(rows, group)]
    strays = [rows[~suspect[rows]] for rows in clusters if not _is_established(rows, group)]
    strays = [rows for rows in strays if len(rows)]
    if sum(map(len, forms)) <= sum(map(len, strays)):
        if apart > APART:  # noise alone parts such spectra
            return np.zeros(len(x), np.intp)
        forms, strays = forms + strays, []
    if len(forms) == 1 and not suspect[forms[0]].all():  # nothing vouches for a suspect
        forms = [forms[0][~suspect[forms[0]]]]
    forms = [part for rows in forms for part in _grades(rows, units, group)]

    form = np.full(len(x), -1)
    for number, rows in enumerate(sorted(forms, key=lambda rows: rows.min())):
        form[rows] = number
    means = standardise(material_means(units[form >= 0], form[form >= 0]))
    for rows in strays:
        likeness = units[rows] @ means.T
        form[rows] = np.where(likeness.max(axis=1) >= UNRELATED, likeness.argmax(axis=1), -1)
    return form


def _clusters(units: Floats, apart: float) -> Indices:
    """Average linkage, cut where the mean shortfall between clusters reaches `apart`."""
    from scipy.cluster.hierarchy import fcluster, linkage

    some = units[:: 1 + len(units) // _MOST_SPECTRA]
    shortfalls = np.maximum(1 - some @ some.T, 0)[np.triu_indices(len(some), 1)]
    if not (shortfalls > apart).any():
        return np.zeros(len(units), np.intp)
    found = numbered(fcluster(linkage(shortfalls, "average"), apart, "distance").tolist())
    if len(some) == len(units):
        return found
    return numbered((units @ standardise(material_means(some, found)).T).argmax(axis=1).tolist())


def _is_established(rows: Indices, group: Indices) -> bool:
    """Whether these are too many spectra, from too many groups, to be one slip of a label."""
    if 2 * len(rows) > len(group):
        return True
    if group.max() >= 2:
        return len(rows) >= FEWEST_SPECTRA and bool(np.ptp(group[rows]))
    return len(rows) >= FEWEST_SPECTRA and 4 * len(rows) > len(group)


def _grades(rows: Indices, units: Floats, group: Indices) -> Iterator[Indices]:
    """Divide `rows` wherever two parts are alike and yet leave a clear gap between them."""
    parts = _two_parts(rows, units) if len(rows) >= 2 * FEWEST_SPECTRA else []
    if parts and min(map(len, parts)) >= FEWEST_SPECTRA:
        first, second = means = [standardise(units[part].mean(axis=0)) for part in parts]
        inside = max(float(np.mean(1 - units[p] @ m)) for p, m in zip(parts, means, strict=True))
        repeated = all(np.ptp(group[part]) > 0 for part in parts)
        least = GRADES_APART if repeated else UNGROUPED_APART if not group.any() else np.inf
        if 1 - first @ second > max(least, CLEAR * inside):
            for part in parts:
                yield from _grades(part, units, group)
            return
    yield rows


def _two_parts(rows: Indices, units: Floats) -> list[Indices]:
    """Cut `rows` in two, at the widest gap along their first principal component."""
    centred = units[rows] - units[rows].mean(axis=0)
    if np.vecdot(centred, centred).max() < GRADES_APART / 2:  # too alike to hold any such gap
        return []
    some = centred[:: 1 + len(rows) // _MOST_SPECTRA]
    scores = centred @ (np.linalg.eigh(some @ some.T)[1][:, -1] @ some)
    order = np.argsort(scores, kind="stable")
    edge = FEWEST_SPECTRA - 1
    cut = FEWEST_SPECTRA + int(np.diff(scores[order])[edge:-edge].argmax())
    return [np.sort(rows[part]) for part in (order[:cut], order[cut:])]
