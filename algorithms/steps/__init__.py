"""Preprocessing steps. A new one is a class, and its name in `AnyStep`."""

from typing import TypeAlias

from .bands import Ranges, Resample
from .derivatives import GapSegment, SavitzkyGolay
from .photometry import Absorbance, KubelkaMunk
from .scatter import MSC, SNV, Detrend, Normalise

AnyStep: TypeAlias = (
    Absorbance
    | KubelkaMunk
    | Ranges
    | Resample
    | SavitzkyGolay
    | GapSegment
    | SNV
    | MSC
    | Detrend
    | Normalise
)

__all__ = [
    "MSC",
    "SNV",
    "Absorbance",
    "AnyStep",
    "Detrend",
    "GapSegment",
    "KubelkaMunk",
    "Normalise",
    "Ranges",
    "Resample",
    "SavitzkyGolay",
]
