"""Averaging repeated scans into a dark or a reference, and finding where they saturate."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .arrays import Array, Floats
from .spectra import References


def full_scale_of(counts: Array, stated: float | None) -> float | None:
    """Return the count at which the detector saturates, if it is known.

    Unless the instrument states it, whole counts saturate where their type ends.
    """
    if stated is None and counts.dtype.kind in "iu":
        return float(np.iinfo(counts.dtype).max)
    return stated


def with_full_scale(counts: Array, references: References) -> References:
    """The references, with the full scale that holds for these counts."""
    full_scale = full_scale_of(counts, references.full_scale)
    same = full_scale == references.full_scale
    return references if same else replace(references, full_scale=full_scale)


def coadd(scans: Iterable[Array], full_scale: float | None) -> Floats:
    """Average scans of one shape, keeping saturation visible.

    A point that reaches full scale in any scan stays there, since its mean would hide that.

    An interferogram saturates with either sign. Scans are taken one at a time, and there must be
    at least one.
    """
    rest = (np.array(scan, np.float64, order="C") for scan in scans)
    total = next(rest)
    peak, count = np.abs(total), 1
    with np.errstate(all="ignore"):
        for scan in rest:
            total += scan
            count += 1
            np.maximum(peak, np.abs(scan), out=peak)
    return np.where(peak >= (full_scale or np.inf), peak, total / count)
