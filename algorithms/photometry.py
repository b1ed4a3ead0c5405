"""Converting between kinds of values, by way of the fraction of the light, r.

A chain does the same inside its kernel. These are for arrays that go through no chain.
"""

import numpy as np

from .arrays import Array
from .averaging import with_full_scale
from .errors import InputError
from .spectra import Kind, References


def is_photometric(kind: Kind) -> bool:
    """Whether values of this kind give r with no reference."""
    return kind.is_ratio or kind in (Kind.ABSORBANCE, Kind.KUBELKA_MUNK)


def sound_reference(references: References) -> Array:
    """The reference in floating point, with NaN where it is saturated."""
    if references.reference is None:
        raise InputError("Raw counts need a white reference.")
    white = np.asarray(references.reference)
    limit = np.inf if references.full_scale is None else references.full_scale
    return np.where(white >= limit, np.float32(np.nan), white)


def from_counts(counts: Array, references: References) -> Array:
    """Convert counts to r = (counts - dark) / (reference - dark).

    It fills no gap and refuses no value: r is NaN where either is saturated, or the reference is no
    brighter than the dark.
    """
    references = with_full_scale(counts, references)
    white, dark = sound_reference(references), 0 if references.dark is None else references.dark
    ratio = counts.astype(np.result_type(counts, np.float32))
    try:
        with np.errstate(all="ignore"):
            ratio -= dark
            ratio /= np.where(white > dark, white - dark, np.nan)
    except ValueError:
        raise InputError("The reference has other bands or pixels than the counts.") from None
    if references.full_scale is not None:
        ratio[counts >= references.full_scale] = np.nan
    return ratio


def to_ratio(values: Array, kind: Kind) -> Array:
    """Convert a photometric kind to r. Fractions are returned as they are, not copied."""
    ratio: Array = values / 100 if kind.is_percent else values
    with np.errstate(all="ignore"):
        if kind is Kind.ABSORBANCE:
            ratio = 10**-values
        elif kind is Kind.KUBELKA_MUNK:
            f = np.maximum(values, 0)  # a negative one is noise about zero
            ratio = 1 / (1 + f + np.sqrt(f * (f + 2)))
    return ratio


def from_ratio(ratio: Array, kind: Kind) -> Array:
    """Convert r to a photometric kind.

    A = -log10 r, and Kubelka-Munk is (1 - r)^2 / 2r. Both are NaN where there is no light.
    """
    with np.errstate(all="ignore"):
        if kind.is_ratio:
            return ratio * 100 if kind.is_percent else ratio
        lit = np.where(ratio > 0, ratio, np.nan)
        values: Array = -np.log10(lit) if kind is Kind.ABSORBANCE else (1 - lit) ** 2 / (2 * lit)
    return values
