"""From interferograms to single-beam spectra."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from .arrays import Array, Floats, Indices
from .axis import Axis, Range, Unit, describe_range
from .errors import InputError, chosen
from .spectra import AnySignal, Cube, Kind

MAX_POINTS = 1 << 24  # in a transform: 0.002 cm-1 apart, up to a helium-neon laser's wavenumber
CLIPPED_POINTS = 5  # a symmetric burst, swept both ways, can tie four times without clipping
_LEAST_SIDE = 4  # points before the centre burst, without which there is no phase
_NEARLY = 0.95  # of the path that a resolution needs: the burst wanders, and vendors round
_CHUNK_POINTS = 1 << 17  # transformed at a time, so that a cube needs no copy and stays in cache


class Apodisation(StrEnum):
    BOXCAR = "boxcar"
    TRIANGULAR = "triangular"
    HAPP_GENZEL = "happ-genzel"
    BLACKMAN_HARRIS_3 = "blackman-harris-3"
    BLACKMAN_HARRIS_4 = "blackman-harris-4"
    NORTON_BEER_WEAK = "norton-beer-weak"
    NORTON_BEER_MEDIUM = "norton-beer-medium"
    NORTON_BEER_STRONG = "norton-beer-strong"

    def weights(self, u: Floats) -> Floats:
        """The window's weights at path differences `u`, from -1 to 1 over the scan."""
        if self in _COSINES:
            terms = [a * np.cos(k * np.pi * u) for k, a in enumerate(_COSINES[self])]
        elif self in _POWERS:
            terms = [c * (1 - u * u) ** k for k, c in enumerate(_POWERS[self])]
        else:
            terms = [1 - np.abs(u)]
        total: Floats = np.sum(terms, axis=0)
        return total


_COSINES = {  # Harris 1978
    Apodisation.BOXCAR: (1.0,),
    Apodisation.HAPP_GENZEL: (0.54, 0.46),
    Apodisation.BLACKMAN_HARRIS_3: (0.42323, 0.49755, 0.07922),
    Apodisation.BLACKMAN_HARRIS_4: (0.35875, 0.48829, 0.14128, 0.01168),
}
_POWERS = {  # Norton and Beer 1976, as corrected in 1977
    Apodisation.NORTON_BEER_WEAK: (0.384093, -0.087577, 0.703484),
    Apodisation.NORTON_BEER_MEDIUM: (0.152442, -0.136176, 0.983734),
    Apodisation.NORTON_BEER_STRONG: (0.045335, 0, 0.554883, 0, 0.399782),
}


class Phase(StrEnum):
    MERTZ = "mertz"
    MAGNITUDE = "magnitude"  # for double-sided scans only; it turns noise about zero positive


def resolution_of(reach: float, folding_limit: float) -> float:
    """The resolution in cm-1 of `reach` points past the centre burst.

    It is 0.9 over their path difference.

    The relation is symmetric, so it also gives the reach that a resolution needs.
    """
    return 0.9 * 2 * folding_limit / reach


@dataclass(frozen=True)
class Fourier:
    """The settings of a Fourier transform. They alone fix the axis of its result.

    `folding_limit` is the highest wavenumber that the sampling can tell: half the number of points
    in a centimetre of path difference. It, the resolutions and `span` are in cm-1.

    >>> from spectraqc.algorithms import Spectrum
    >>> cm = np.arange(-512, 512) / 8000  # 8000 points a centimetre, so a limit of 4000 cm-1
    >>> scan = np.cos(2 * np.pi * 1500 * cm) * np.exp(-((cm / 0.005) ** 2))
    >>> beam = Fourier(4000, 16).apply(Spectrum(scan, Axis(range(1024)), "interferogram"))
    >>> float(beam.axis.values[beam.values.argmax()])
    1500.0
    """

    folding_limit: float
    resolution: float
    _: KW_ONLY
    apodisation: Apodisation = Apodisation.HAPP_GENZEL
    phase: Phase = Phase.MERTZ
    phase_resolution: float = 32.0
    zero_fill: int = 1  # times the power of two that holds a double-sided scan
    forward_backward: bool = False  # each interferogram is a sweep out and a sweep back
    span: Range | None = None  # the part of the spectrum to keep

    def __post_init__(self) -> None:
        object.__setattr__(self, "apodisation", chosen(Apodisation, self.apodisation))
        object.__setattr__(self, "phase", chosen(Phase, self.phase))
        for name in ("folding_limit", "resolution", "phase_resolution"):
            if not 0 < (value := getattr(self, name)) < 1e7:
                raise InputError(f"The {name.replace('_', ' ')} cannot be {value:g} cm-1.")
            object.__setattr__(self, name, float(value))
        if self.zero_fill not in (1, 2, 4, 8, 16, 32):
            raise InputError(f"Zero filling is by 1, 2, 4, 8, 16 or 32, not {self.zero_fill}.")
        reach = resolution_of(self.resolution, self.folding_limit)
        if not 2 * _LEAST_SIDE <= reach <= MAX_POINTS / 2 / self.zero_fill:
            raise InputError(
                f"{self.resolution:g} cm-1 up to {self.folding_limit:g} cm-1 takes {reach:,.0f} "
                f"points. The limits are {2 * _LEAST_SIDE} and, zero-filled, {MAX_POINTS // 2:,}."
            )
        if self.span is not None:
            object.__setattr__(self, "span", (float(min(self.span)), float(max(self.span))))
            if len(self._kept) < 2:
                raise InputError(
                    f"There is no spectrum within {describe_range(self.span, Unit.WAVENUMBER)}: "
                    f"the folding limit is {self.folding_limit:g} cm-1."
                )

    @cached_property
    def reach(self) -> int:
        """The points that are used on each side of the centre burst."""
        return round(resolution_of(self.resolution, self.folding_limit))

    @cached_property
    def axis(self) -> Axis:
        """The rising wavenumbers of every result."""
        return Axis(np.array(self._kept) * self._step, Unit.WAVENUMBER)

    def apply(self, interferograms: AnySignal) -> AnySignal:
        """Transform interferograms (..., points) into single beams (..., bands), as counts.

        A scan that is not finite, or has a `shortfall`, gives NaN. A cube's result is float32.
        """
        if interferograms.kind is not Kind.INTERFEROGRAM:
            raise InputError(f"These are {interferograms.kind} values, not interferograms.")
        if not is_unbroken(interferograms.axis):
            raise InputError("An interferogram's points must be evenly spaced, with none missing.")
        *shape, points = interferograms.values.shape
        rows = interferograms.values.reshape(-1, points)
        precision = np.float32 if isinstance(interferograms, Cube) else np.float64
        beams = np.full((len(rows), len(self.axis)), np.nan, precision)
        step = max(1, _CHUNK_POINTS // self._size)
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), step):
                sweeps = _sweeps(rows[start : start + step], self.forward_backward)
                beams[start : start + step] = np.mean([self._beams(s) for s in sweeps], axis=0)
        return type(interferograms)(beams.reshape(*shape, len(self.axis)), self.axis, Kind.COUNTS)

    def shortfall(self, interferogram: Array) -> str | None:
        """Say why one interferogram (points,) does not suit these settings, or return None."""
        for sweep in _sweeps(interferogram[None], self.forward_backward):
            if problem := self._shortfall(int(_bursts(sweep)[0]), sweep.shape[1]):
                return problem
        return None

    def _shortfall(self, burst: int, points: int) -> str | None:
        short, long = sorted((burst, points - 1 - burst))
        if short < _LEAST_SIDE:
            return f"The centre burst is at point {burst + 1} of {points}, at the end of the sweep."
        if long < _NEARLY * self.reach:
            return (
                f"The scan ends {long} points after its centre burst, "
                f"and {self.resolution:.3g} cm-1 needs {self.reach}."
            )
        if short < _NEARLY * self.reach and self.phase is Phase.MAGNITUDE:
            return "The scan is single-sided, so it needs Mertz phase correction, not magnitude."
        return None

    def _beams(self, sweeps: Floats) -> Floats:
        beams, bursts = np.full((len(sweeps), len(self.axis)), np.nan), _bursts(sweeps)
        for burst in np.unique(bursts).tolist():
            if not self._shortfall(burst, points := sweeps.shape[1]):
                rows = bursts == burst
                if burst <= points - 1 - burst:
                    beams[rows] = self._corrected(sweeps[rows], burst)
                else:  # mirroring conjugates the transform, and so leaves the result as it is
                    beams[rows] = self._corrected(sweeps[rows, ::-1], points - 1 - burst)
        return beams

    def _corrected(self, sweeps: Floats, burst: int) -> Floats:
        """Transform and phase-correct sweeps whose shorter side, of `burst` points, is first."""
        before = after = min(burst, self.reach)
        single_sided = before < _NEARLY * self.reach
        if single_sided:
            after = min(sweeps.shape[1] - 1 - burst, self.reach)
        offsets = np.arange(-before, after + 1)
        weights = self.apodisation.weights(offsets / self.reach)
        if single_sided:  # a ramp, or the part that was measured on both sides would count twice
            weights *= np.minimum(1 + offsets / before, 2)
        spectrum = self._transform(sweeps, burst, before, weights)
        if self.phase is Phase.MAGNITUDE:
            magnitude: Floats = np.abs(spectrum)
            return magnitude
        wanted = resolution_of(self.phase_resolution, self.folding_limit)
        side = round(min(max(wanted, _LEAST_SIDE), before))
        weights = self.apodisation.weights(np.arange(-side, side + 1) / side)
        coarse = self._transform(sweeps, burst, side, weights)
        in_phase: Floats = (spectrum * coarse.conj()).real / np.maximum(np.abs(coarse), 1e-300)
        return in_phase

    def _transform(self, sweeps: Floats, burst: int, before: int, weights: Floats) -> Array:
        """Weigh the points from `before` the burst, and rotate the burst to the start."""
        weighted = sweeps[:, burst - before : burst - before + len(weights)] * weights
        padded = np.zeros((len(sweeps), self._size))
        padded[:, : len(weights) - before] = weighted[:, before:]
        padded[:, -before:] += weighted[:, :before]
        return np.fft.rfft(padded)[:, self._kept.start : self._kept.stop]

    @property
    def _size(self) -> int:
        return self.zero_fill << (2 * self.reach - 1).bit_length()

    @property
    def _step(self) -> float:
        return 2 * self.folding_limit / self._size

    @cached_property
    def _kept(self) -> range:
        """The points that cover the span. Point 0 holds only the mean, and has no wavelength."""
        low, high = np.nan_to_num(np.clip(self.span or (0, math.inf), 0, self.folding_limit))
        first, last = math.floor(low / self._step + 0.01), math.ceil(high / self._step - 0.01)
        return range(max(first, 1), last + 1)


def is_unbroken(axis: Axis) -> bool:
    """Whether the points are evenly spaced, with none missing.

    One lost point would shift all those after it, and distort every band.
    """
    return len(axis.segments) == 1 and axis.is_even


def tied_points(scans: Array) -> Indices:
    """For each scan, the most points that share its lowest or its highest value."""
    ends = scans.min(axis=-1, keepdims=True), scans.max(axis=-1, keepdims=True)
    ties: Indices = np.maximum(*(np.count_nonzero(scans == end, axis=-1) for end in ends))
    return ties


def longest_reach(interferogram: Array, forward_backward: bool = False) -> int:
    """The points past the centre burst that every sweep of one interferogram has."""
    sweeps = _sweeps(interferogram[None], forward_backward)
    bursts = np.concatenate([_bursts(sweep) for sweep in sweeps])
    return int(np.maximum(bursts, sweeps[0].shape[1] - 1 - bursts).min())


def _sweeps(rows: Array, forward_backward: bool) -> list[Floats]:
    """Split scans into their directions, each less the detector's offset.

    Each direction has its own phase.
    """
    half = max(1, rows.shape[1] // 2)
    parts = [rows[:, :half], rows[:, -half:]] if forward_backward else [rows]
    with np.errstate(all="ignore"):
        return [part - part.mean(axis=1, keepdims=True, dtype=np.float64) for part in parts]


def _bursts(sweeps: Floats) -> Indices:
    bursts: Indices = np.abs(sweeps).argmax(axis=1)
    return bursts
