"""Between kinds of values, by way of the fraction of the light, r.

A chain does the same inside its kernel. These are for arrays that go through no chain.
"""

import numpy as np

from .arrays import Array
from .spectra import Kind


def is_photometric(kind: Kind) -> bool:
    """Whether values of this kind give r with no reference."""
    return kind.is_ratio or kind in (Kind.ABSORBANCE, Kind.KUBELKA_MUNK)


def to_ratio(values: Array, kind: Kind) -> Array:
    """r from a photometric kind. Fractions are given back as they are, not copied."""
    ratio: Array = values / 100 if kind.is_percent else values
    with np.errstate(all="ignore"):
        if kind is Kind.ABSORBANCE:
            ratio = 10**-values
        elif kind is Kind.KUBELKA_MUNK:
            ratio = 1 / (1 + values + np.sqrt(values * (values + 2)))
    return ratio


def from_ratio(ratio: Array, kind: Kind) -> Array:
    """A = -log10 r, and Kubelka-Munk is (1 - r)^2 / 2r. Both are NaN where there is no light."""
    with np.errstate(all="ignore"):
        if kind.is_ratio:
            return ratio * 100 if kind.is_percent else ratio
        lit = np.where(ratio > 0, ratio, np.nan)
        values: Array = -np.log10(lit) if kind is Kind.ABSORBANCE else (1 - lit) ** 2 / (2 * lit)
    return values
