"""Bringing the spectra of an addition series to one position and one scale."""

import numpy as np

from ..arrays import Floats
from ..axis import Axis
from .alignment import shifted
from .comparison import Comparer

LEAST_MATRIX = 0.05  # of the signal, for the matrix to serve as an internal standard


def aligned(
    axis: Axis, spectra: Floats, added: Floats, pure: Floats, known: Floats
) -> tuple[Floats, Floats, Floats]:
    """The series, the pure analyte and the known excipients, moved to meet the lowest level.

    Every level is the lowest plus some analyte, so those two are all that each is fitted with.
    """
    base, top = spectra[np.argmin(added)], spectra[np.argmax(added)]
    compare = Comparer(axis, np.array([pure, base]))
    if compare.is_diffraction:
        of_pure, of_base = compare.shifts(top)
        pure = shifted(pure[None], axis, of_pure - of_base)[0]
        compare = Comparer(axis, np.array([pure, base]))
    series = shifted(spectra, axis, -np.array([[compare(row).shift] for row in spectra]))
    if len(known):
        known = shifted(known, axis, Comparer(axis, np.vstack([pure, known])).shifts(base)[1:])
    return series, pure, known


def matrix_strengths(axis: Axis, spectra: Floats, pure: Floats, added: Floats) -> Floats | None:
    """How much of the matrix each spectrum holds, against the lowest level; None if it is faint."""
    compare = Comparer(axis, np.array([pure, spectra.mean(axis=0)]))
    analyte, mean = compare.shapes
    own = mean - analyte * (mean @ analyte) / (analyte @ analyte)
    strengths = compare.shapes_of(spectra) @ own
    if np.linalg.norm(own) < LEAST_MATRIX * np.linalg.norm(mean) or strengths.min() <= 0:
        return None
    relative: Floats = strengths / strengths[added == added.min()].mean()
    return relative
