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
    """What a spectrum, a batch and a cube share. `values` is held as given, not copied."""

    values: Array
    axis: Axis
    kind: Kind = Kind.UNKNOWN

    dimensions: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        values = np.asarray(self.values)
        name = type(self).__name__
        if values.dtype.kind not in "fiu":
            raise InputError(f"{name} values must be real numbers, not {values.dtype}.")
        if values.ndim != len(self.dimensions) or values.shape[-1] != len(self.axis):
            raise InputError(
                f"{name} values have the shape ({', '.join(self.dimensions)}) with "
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
    """One spectrum."""

    dimensions = ("bands",)


class Spectra(Signal):
    """A batch of spectra on one axis."""

    dimensions = ("spectra", "bands")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: int) -> Spectrum:
        return Spectrum(self.values[row], self.axis, self.kind)

    def take(self, rows: Array | Sequence[int]) -> Spectra:
        """Those that `rows` lists or masks."""
        return Spectra(self.values[rows], self.axis, self.kind)


class Cube(Signal):
    """An image with a spectrum in each pixel."""

    dimensions = ("lines", "samples", "bands")

    def pixel(self, line: int, sample: int) -> Spectrum:
        return Spectrum(self.values[line, sample], self.axis, self.kind)


def signal_of(values: Array, axis: Axis, kind: Kind) -> Signal:
    """A spectrum, a batch or a cube, by the number of dimensions."""
    return {1: Spectrum, 2: Spectra}.get(values.ndim, Cube)(values, axis, kind)


@dataclass(frozen=True, eq=False)
class References:
    """What gives raw counts a meaning: reflectance is (counts - dark) / (reference - dark).

    Each array is per band, per column and band, or per pixel and band. `full_scale` is the
    count at which the detector saturates, if the instrument says.
    """

    reference: Array | None = None
    dark: Array | None = None
    _: KW_ONLY
    full_scale: float | None = None
