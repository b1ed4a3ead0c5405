"""Measured values that know their axis and their kind. Bands are always the last dimension."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import ClassVar, TypeVar

import numpy as np

from .arrays import Array
from .axis import Axis
from .errors import InputError, chosen


class Kind(StrEnum):
    """What a spectrum's values measure. Its string is accepted wherever a kind is.

    >>> Kind("reflectance_percent") is Kind.REFLECTANCE_PERCENT
    True
    """

    COUNTS = "counts"
    REFLECTANCE = "reflectance"
    REFLECTANCE_PERCENT = "reflectance_percent"
    TRANSMITTANCE = "transmittance"
    TRANSMITTANCE_PERCENT = "transmittance_percent"
    ABSORBANCE = "absorbance"
    KUBELKA_MUNK = "kubelka_munk"
    INTERFEROGRAM = "interferogram"
    ARBITRARY = "arbitrary"  # no physical scale, as after SNV or a derivative
    UNKNOWN = "unknown"  # the source does not say, so the values are taken as absorbance

    @property
    def is_percent(self) -> bool:
        return self in (Kind.REFLECTANCE_PERCENT, Kind.TRANSMITTANCE_PERCENT)

    @property
    def is_ratio(self) -> bool:
        """Whether values are the share of the light that reached the detector."""
        return self.is_percent or self in (Kind.REFLECTANCE, Kind.TRANSMITTANCE)


IN_PERCENT = {
    Kind.REFLECTANCE: Kind.REFLECTANCE_PERCENT,
    Kind.TRANSMITTANCE: Kind.TRANSMITTANCE_PERCENT,
}


@dataclass(frozen=True, eq=False)
class Signal:
    """The base class of a spectrum, a batch and a cube. `values` is held as given, not copied."""

    values: Array
    axis: Axis
    kind: Kind = Kind.UNKNOWN

    dimensions: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        values = np.asarray(self.values)
        if values.dtype.kind not in "fiu":
            name = type(self).__name__
            raise InputError(f"{name} values must be real numbers, not {values.dtype}.")
        if values.ndim != len(self.dimensions) or values.shape[-1] != self.axis.values.size:
            raise InputError(
                f"{type(self).__name__} values have the shape ({', '.join(self.dimensions)}) with "
                f"{len(self.axis)} bands to match the axis; these have {values.shape}."
            )
        if values is not self.values or type(self.kind) is not Kind:
            object.__setattr__(self, "values", values)
            object.__setattr__(self, "kind", chosen(Kind, self.kind))

    def as_batch(self) -> Spectra:
        """Every spectrum as a row; a cube's pixels go line by line."""
        return Spectra(self.values.reshape(-1, len(self.axis)), self.axis, self.kind)


AnySignal = TypeVar("AnySignal", bound=Signal)


class Spectrum(Signal):
    """One spectrum: `values` of shape (bands,), on an `axis`, of a `kind`.

    >>> Spectrum([0.2, 0.5], Axis([1100, 1200], "nm"), "absorbance").values.shape
    (2,)
    """

    dimensions = ("bands",)


class Spectra(Signal):
    """A batch of spectra on one axis: `values` of shape (spectra, bands).

    >>> spectra = Spectra([[0.2, 0.5], [0.3, 0.6]], Axis([1100, 1200], "nm"), "absorbance")
    >>> spectra[1].values.tolist()
    [0.3, 0.6]
    """

    dimensions = ("spectra", "bands")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: int) -> Spectrum:
        return Spectrum(self.values[row], self.axis, self.kind)

    def take(self, rows: Array | Sequence[int]) -> Spectra:
        """Return the spectra that `rows` lists or masks."""
        return Spectra(self.values[rows], self.axis, self.kind)


class Cube(Signal):
    """An image with a spectrum in each pixel: `values` of shape (lines, samples, bands).

    >>> cube = Cube(np.arange(12).reshape(2, 3, 2), Axis([1100, 1200], "nm"), "counts")
    >>> cube.pixel(1, 0).values.tolist()
    [6, 7]
    """

    dimensions = ("lines", "samples", "bands")

    def pixel(self, line: int, sample: int) -> Spectrum:
        """Return one pixel's spectrum. Lines and samples count from 0."""
        return Spectrum(self.values[line, sample], self.axis, self.kind)


_BY_DIMENSIONS: dict[int, type[Signal]] = {1: Spectrum, 2: Spectra}


def signal_of(values: Array, axis: Axis, kind: Kind) -> Signal:
    """Make a spectrum, a batch or a cube, according to the number of dimensions."""
    return _BY_DIMENSIONS.get(values.ndim, Cube)(values, axis, kind)


@dataclass(frozen=True, eq=False)
class References:
    """The white and dark for raw counts: reflectance is (counts - dark) / (reference - dark).

    Each array is per band, per column and band, or per pixel and band. `full_scale` is the
    count at which the detector saturates, if the instrument says.

    >>> from spectraqc.algorithms import Chain
    >>> references = References(np.array([1100, 2100]), dark=np.array([100, 100]))
    >>> counts = Spectrum([600, 600], Axis([1100, 1200], "nm"), "counts")
    >>> Chain().apply(counts, references).values.tolist()
    [0.5, 0.25]
    """

    reference: Array | None = None
    dark: Array | None = None
    _: KW_ONLY
    full_scale: float | None = None
