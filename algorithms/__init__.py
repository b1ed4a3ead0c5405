"""Array maths, and the types that carry units. No files, sockets or clocks."""

from .axis import Axis, Unit
from .chain import Chain
from .errors import InputError
from .fourier import Fourier
from .spectra import Cube, Kind, References, Spectra, Spectrum
from .steps import (
    MSC,
    SNV,
    Absorbance,
    Detrend,
    GapSegment,
    KubelkaMunk,
    Normalise,
    Ranges,
    Resample,
    SavitzkyGolay,
)
from .steps.baseline import AsLS

__all__ = [
    "MSC",
    "SNV",
    "Absorbance",
    "AsLS",
    "Axis",
    "Chain",
    "Cube",
    "Detrend",
    "Fourier",
    "GapSegment",
    "InputError",
    "Kind",
    "KubelkaMunk",
    "Normalise",
    "Ranges",
    "References",
    "Resample",
    "SavitzkyGolay",
    "Spectra",
    "Spectrum",
    "Unit",
]
