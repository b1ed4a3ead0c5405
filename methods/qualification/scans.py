"""Scans of standards, converted to the absorbance that the tests take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.averaging import with_full_scale
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.fourier import Fourier
from ...algorithms.photometry import from_counts, is_photometric, to_ratio
from ...algorithms.spectra import Cube, Kind, References, Signal
from ...config.qualification import Profile
from ..decision import Reason
from ..interferograms import single_beams
from .figures import NotMade, NotScanned, OutOfRange

_MOST_PIXELS = 20_000  # that an image's median spectrum is taken from


@dataclass(frozen=True, eq=False)
class Trace:
    """Absorbance on a rising axis, with NaN where the scan is unsound."""

    x: Floats
    absorbance: Floats

    def between(self, low: float, high: float, least: int) -> Trace:
        if low < self.x[0] or high > self.x[-1]:
            raise OutOfRange("It is beyond the instrument's range.")
        inside = (self.x >= low) & (self.x <= high)
        if inside.sum() < least:
            raise NotMade(f"There are fewer than {least} points from {low:g} to {high:g}.")
        return Trace(self.x[inside], _sound(self.absorbance[inside]))

    def at(self, position: float) -> float:
        self.between(position, position, 0)
        return float(_sound(np.interp([position], self.x, self.absorbance))[0])


def _sound(absorbance: Floats) -> Floats:
    if not np.isfinite(absorbance).all():
        raise NotMade("The scan is saturated, dark or blank there.")
    return absorbance


@dataclass(frozen=True, eq=False)
class StandardScan:
    """One spectrum or image, as it came. `fourier` is the transform for an interferogram."""

    signal: Signal
    references: References | None = None
    fourier: Fourier | None = None

    @cached_property
    def corrected(self) -> Signal:
        """The scan as reflectance or transmittance, with NaN where it is unsound."""
        signal, references = self.signal, self.references or References()
        if signal.kind is Kind.INTERFEROGRAM:
            signal, references = self._beams(references)
        references = with_full_scale(signal.values, references)
        values = signal.values.astype(np.float32 if isinstance(signal, Cube) else np.float64)
        with np.errstate(all="ignore"):
            ratio = _as_ratio(values, signal.kind, references)
        return type(signal)(ratio, signal.axis, Kind.REFLECTANCE)

    def trace(self, unit: Unit) -> Trace:
        axis, ratio = self.corrected.axis, self.corrected.as_batch().values
        try:
            x = (axis if axis.unit is Unit.UNKNOWN else axis.to(unit)).values
        except InputError as error:
            raise NotMade(str(error)) from None
        with np.errstate(all="ignore"):
            absorbance = -np.log10(median_spectrum(ratio).astype(np.float64))
        order = np.argsort(x)
        return Trace(x[order], np.where(np.isfinite(absorbance), absorbance, np.nan)[order])

    def _beams(self, references: References) -> tuple[Signal, References]:
        beams = single_beams(self.fourier, self.signal.as_batch(), references)
        if isinstance(beams, Reason):
            raise NotMade(beams.message)
        if fault := beams.faults[0]:
            raise NotMade(fault.message)
        return beams.samples[0], beams.references


def median_spectrum(pixels: Array) -> Array:
    """The median spectrum of (pixels, bands).

    A few unsound pixels do not move it, and a majority makes it infinite.
    """
    if len(pixels) > _MOST_PIXELS:
        pixels = pixels[np.random.default_rng(0).choice(len(pixels), _MOST_PIXELS, replace=False)]
    median: Array = np.median(np.where(np.isfinite(pixels), pixels, np.inf), axis=0)
    return median


def light_of(references: References) -> Array:
    """The white reference's counts above the dark."""
    if references.reference is None:
        raise NotMade("This needs raw counts with their white reference.")
    light: Array = references.reference.astype(np.float32)
    return light if references.dark is None else light - references.dark.astype(np.float32)


def _as_ratio(values: Array, kind: Kind, references: References) -> Array:
    if kind is Kind.COUNTS:
        try:
            return from_counts(values, references)  # unmended: bad pixels are what is tested
        except InputError as error:
            raise NotMade(str(error)) from None
    if not is_photometric(kind := Kind.ABSORBANCE if kind is Kind.UNKNOWN else kind):
        raise NotMade(f"Values that are {kind} cannot become absorbance.")
    return to_ratio(values, kind)


class Scans:
    """The scans of each of a profile's steps."""

    def __init__(self, profile: Profile, taken: Mapping[str, Sequence[StandardScan]]) -> None:
        self._profile, self._taken = profile, taken
        self._traces: dict[str, list[Trace]] = {}
        self.unit = Unit(profile.limits.unit)

    def of(self, standard: str) -> Sequence[StandardScan]:
        scans, due = self._taken.get(standard, ()), self._profile.step(standard).scans
        if len(scans) < due:
            raise NotScanned(f"There are {len(scans)} of {due} scans of {standard}.")
        return scans

    def traces(self, standard: str) -> list[Trace]:
        if standard not in self._traces:
            self._traces[standard] = [scan.trace(self.unit) for scan in self.of(standard)]
        return self._traces[standard]

    def replicates(self, standard: str) -> list[Trace]:
        """Scans that can be compared point by point. Copies of one would show no scatter."""
        traces = self.traces(standard)
        if len({Axis(trace.x) for trace in traces}) > 1:
            raise NotMade(f"The scans of {standard} are on different axes.")
        if len({trace.absorbance.tobytes() for trace in traces}) < len(traces):
            raise NotMade(f"Two scans of {standard} are identical, so they are not replicates.")
        return traces
