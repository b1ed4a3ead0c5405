"""Correcting Rf values, and searching a table of them (Khan 2003, sections 3.3.9 and 3.4).

Values are hRf, from 0 to 100. `observed` has one for each solvent system, and `listed` a row of
them for each substance. NaN is a value that is missing: it counts neither for nor against.
"""

import numpy as np
from scipy.special import chdtrc, softmax

from .arrays import Floats, Indices, Mask

FRONT = 100.0
LIST_CONFIDENCE = 0.95


def corrected_rf(observed: Floats, measured: Floats, listed: Floats) -> Floats:
    """Correct hRf values by the standards that ran on the same plate.

    The correction is along straight lines through the origin, the standards (which rise) and the
    solvent front.
    """
    corrected: Floats = np.interp(observed, [0, *measured, FRONT], [0, *listed, FRONT])
    return corrected


def in_fixed_window(observed: Floats, listed: Floats, window: Floats) -> Mask:
    """Whether each value is in the same preset band: 0-14, 15-28, ... for a window of 7."""

    def band(values: Floats) -> Floats:
        number: Floats = np.maximum(np.ceil(np.floor(values + 0.5) / (2 * window)), 1)
        return number

    return _agree(np.abs(band(listed) - band(observed)), np.zeros_like(window))


def in_moving_window(observed: Floats, listed: Floats, window: Floats) -> Mask:
    """Whether each listed value lies within the window around the observed one."""
    return _agree(np.abs(listed - observed), window + 1e-9)


def discrepancy(observed: Floats, listed: Floats, sd: Floats) -> tuple[Floats, Indices, Floats]:
    """The discrepancy index (equation 25), the systems compared, and its chi-squared tail."""
    squares = ((listed - observed) / sd) ** 2
    index, systems = np.nansum(squares, axis=1), np.isfinite(squares).sum(axis=1)
    return index, systems, np.where(systems > 0, chdtrc(np.maximum(systems, 1), index), np.nan)


def shares(observed: Floats, listed: Floats, sd: Floats) -> Floats:
    """Give each listed substance its share of the likelihood.

    The normal densities of equation 26 are multiplied over systems, and scaled to sum to one.

    A substance with no listed value could lie anywhere on the plate, so its density there is flat.
    """
    logs = -0.5 * ((listed - observed) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
    logs = np.where(np.isnan(listed), -np.log(FRONT), logs)
    normalised: Floats = softmax(logs[:, np.isfinite(observed)].sum(axis=1))
    return normalised


def shortlist(share: Floats) -> Mask:
    """The likeliest substances that together reach 95%, and any that tie with the last of them."""
    falling = np.sort(share)[::-1]
    last = falling[np.searchsorted(np.cumsum(falling), LIST_CONFIDENCE)]
    kept: Mask = share >= last * (1 - 1e-9)
    return kept


def mean_list_length(listed: Floats, sd: Floats) -> float:
    """The mean length of the list that each substance's own values give. At best it is 1."""
    rows = listed[np.isfinite(listed).any(axis=1)]
    return float(np.mean([shortlist(shares(row, listed, sd)).sum() for row in rows]))


def _agree(gaps: Floats, most: Floats) -> Mask:
    return np.asarray(np.isfinite(gaps).any(axis=1) & ~(gaps > most).any(axis=1))
