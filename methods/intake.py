"""Checking spectra of any kind and unit, and converting them to absorbance on a method's grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..algorithms.arrays import Array, Floats, Indices
from ..algorithms.averaging import with_full_scale
from ..algorithms.axis import Axis, Range, Unit
from ..algorithms.chain import Chain
from ..algorithms.errors import InputError
from ..algorithms.fourier import Fourier
from ..algorithms.kernels import soundness, to_absorbance
from ..algorithms.spectra import Kind, References, Spectra
from ..algorithms.steps import Absorbance, Resample
from ..algorithms.steps.base import AxisNotCoveredError, WrongKindError
from .decision import Reason
from .interferograms import single_beams

CLIPPED_BANDS = 5
DARKER_BY = 1.5  # absorbance units: a thirtieth of the light of the darkest calibration spectrum
FLATTER_BY = 0.02
DEEPEST_ABSORBANCE = 7.0  # values beyond this are on some other scale, such as diffraction counts

_NO_REFERENCES, _NO_VALUES = References(), np.empty(0)
# What makes each kind a fraction of the light; 0 for those that are absorbance already.
_SCALES = {kind: 0.01 if kind.is_percent else 1.0 for kind in Kind if kind.is_ratio}
_SCALES |= {Kind.ABSORBANCE: 0.0, Kind.UNKNOWN: 0.0}


class _Interpolation(NamedTuple):
    """How one axis is interpolated onto the grid, in the terms of `to_absorbance.onto_grid`."""

    used: Indices
    left: Indices
    share: Floats


class _SignalFigures(NamedTuple):
    """The figures of one spectrum that show whether it is sound."""

    missing: float
    peak: float
    plateau: float
    level: float
    contrast: float


class Admission(NamedTuple):
    """Spectra as absorbance on a grid, each with its fault if it is unsound."""

    absorbance: Spectra
    faults: list[Reason | None]  # for each spectrum, why it is unsound


@dataclass(frozen=True)
class Intake:
    """A method's grid, and the limits of level and contrast that a sound spectrum keeps to."""

    grid: Resample
    darkest: float
    least_contrast: float
    fourier: Fourier | None = None  # with it, interferograms are admitted too

    @classmethod
    def learn(
        cls, batches: Sequence[Spectra], ids: Sequence[str], ranges: Sequence[Range] = ()
    ) -> tuple[Intake, Spectra]:
        """An intake that suits these calibration spectra, and the spectra as it admits them."""
        lenient = cls(_common_grid(batches, ranges), math.inf, 0.0)
        absorbance, faults = lenient.admit_all(batches)
        for name, fault in zip(ids, faults, strict=True):
            if fault:
                raise InputError(
                    f"Sample {name!r} cannot be used to build a method. {fault.message}"
                )
        values = absorbance.values
        measured = _measure(values, np.arange(values.shape[1]), 1.0, values)
        level = max(each.level for each in measured)
        darkest = level + DARKER_BY if level < DEEPEST_ABSORBANCE else 10 * level
        least_contrast = FLATTER_BY * min(each.contrast for each in measured)
        return replace(lenient, darkest=darkest, least_contrast=least_contrast), absorbance

    def lenient(self) -> Intake:
        """The same grid with no limits, for other substances, which may be darker or flatter."""
        return replace(self, darkest=math.inf, least_contrast=0.0)

    @cached_property
    def axis(self) -> Axis:
        return self.grid.grid

    def admit(self, spectra: Spectra, references: References | None = None) -> Admission:
        """Convert spectra to absorbance on the grid, and find the fault of each unsound one.

        Only the bands that the grid draws on are judged: noise beyond them does no harm.
        """
        kind = spectra.kind
        references = with_full_scale(spectra.values, references or _NO_REFERENCES)
        if kind is Kind.INTERFEROGRAM:
            return self._admit_scans(spectra, references)
        if kind is not Kind.COUNTS:
            kind, references = Kind.UNKNOWN if kind is Kind.ARBITRARY else kind, _NO_REFERENCES
        raw = _floats(spectra.values)
        try:
            interpolation = self._interpolation(spectra.axis)
            absorbance = self._convert(raw, spectra.axis, kind, references, interpolation)
        except AxisNotCoveredError as error:
            return self._refuse(spectra, not_covered(error))
        except WrongKindError as error:
            return self._refuse(spectra, not_convertible(error, kind))
        if isinstance(absorbance, Reason):
            return self._refuse(spectra, absorbance)
        measured = _measure(raw, interpolation.used, -1.0 if _SCALES.get(kind) else 1.0, absorbance)
        faults = [self._fault(each, references.full_scale) for each in measured]
        return Admission(Spectra(absorbance, self.axis, Kind.ABSORBANCE), faults)

    def admit_all(self, batches: Sequence[Spectra]) -> Admission:
        """Admit one or more batches, which may differ in axis and kind, as one batch."""
        admissions = [self.admit(batch) for batch in batches]
        values = np.concatenate([each.absorbance.values for each in admissions])
        faults = [fault for each in admissions for fault in each.faults]
        return Admission(Spectra(values, self.axis, Kind.ABSORBANCE), faults)

    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        """Why this dark and reference cannot correct the bands that are used, if they cannot."""
        if references.reference is None:
            return None
        if self.fourier and not axis.unit.is_optical and axis.extent[0] <= 1:  # numbered points
            none = Spectra(np.empty((0, len(axis))), axis, Kind.INTERFEROGRAM)
            beams = single_beams(self.fourier, none, references)
            if isinstance(beams, Reason):
                return beams
            axis, references = beams.samples.axis, beams.references
        try:
            return _reference_fault(references, self._interpolation(axis).used)
        except AxisNotCoveredError as error:
            return not_covered(error)

    def _admit_scans(self, scans: Spectra, references: References) -> Admission:
        beams = single_beams(self.fourier, scans, references)
        if isinstance(beams, Reason):
            return self._refuse(scans, beams)
        absorbance, later = self.admit(beams.samples, beams.references)
        return Admission(absorbance, [a or b for a, b in zip(beams.faults, later, strict=True)])

    def _refuse(self, spectra: Spectra, fault: Reason) -> Admission:
        nothing = np.full((len(spectra), len(self.axis)), np.nan)
        return Admission(Spectra(nothing, self.axis, Kind.ABSORBANCE), [fault] * len(spectra))

    def _convert(
        self,
        raw: Floats,
        axis: Axis,
        kind: Kind,
        references: References,
        interpolation: _Interpolation,
    ) -> Floats | Reason:
        """Absorbance on the grid, or the reason why the references cannot give it.

        The way taken never depends on the size of the batch.
        """
        scale, reference, dark = _SCALES.get(kind), _NO_VALUES, _NO_VALUES
        if references.reference is not None:
            reference = _floats(references.reference)
            dark = (
                np.zeros(reference.shape) if references.dark is None else _floats(references.dark)
            )
            limit = math.inf if references.full_scale is None else float(references.full_scale)
            per_band = reference.shape == dark.shape == raw.shape[1:]
            if per_band and to_absorbance.reference_is_sound(
                reference, dark, interpolation.used, limit
            ):
                scale = 1.0
        if scale is None or axis.unit is Unit.TWO_THETA:
            absorbance = self._chain.apply(Spectra(raw, axis, kind), references).values
            return _reference_fault(references, interpolation.used) or absorbance
        work, absorbance = (
            np.empty(len(interpolation.used)),
            np.empty((len(raw), len(interpolation.left))),
        )
        to_absorbance.onto_grid(raw, scale, reference, dark, *interpolation, work, absorbance)
        return absorbance

    def _fault(self, vitals: _SignalFigures, full_scale: float | None) -> Reason | None:
        missing, peak, plateau, level, contrast = vitals
        if missing:
            message = f"{missing:.0f} of the bands hold no finite number. Measure again."
            return Reason("not_finite", message, missing, 0)
        if full_scale is not None and peak >= full_scale:
            message = "The detector is saturated. Shorten the exposure and measure again."
            return Reason("saturated", message, peak, full_scale)
        if not (math.isfinite(contrast) and level <= self.darkest):
            message = (
                "Too little light came back. Check the lamp and that the sample covers the "
                "window; for a file, check that the kind of its values is declared."
            )
            return Reason("too_dark", message, level, self.darkest)
        if not contrast > max(self.least_contrast, 1e-12 * abs(level)):
            message = "The spectrum has no bands. Put the sample on the window and measure again."
            return Reason("flat", message, contrast, self.least_contrast)
        if plateau >= CLIPPED_BANDS:
            message = (
                f"The signal is clipped over {plateau:.0f} bands. Adjust it and measure again."
            )
            return Reason("saturated", message, plateau, CLIPPED_BANDS - 1)
        return None

    @cached_property
    def _chain(self) -> Chain:
        return Chain([Absorbance(), self.grid])

    @cached_property
    def _interpolation(self) -> Callable[[Axis], _Interpolation]:
        grid = self.grid

        @lru_cache(maxsize=16)
        def interpolation(axis: Axis) -> _Interpolation:
            places = grid.places(axis)
            used = np.union1d(np.floor(places), np.ceil(places)).astype(np.intp)
            return _Interpolation(used, np.searchsorted(used, np.floor(places)), places % 1)

        return interpolation


def _floats(values: Array) -> Floats:
    """The values as contiguous float64, the one form that the kernels are compiled for."""
    floats = np.asarray(values, np.float64)
    return floats if floats.flags.carray else floats.copy()


def _reference_fault(references: References, used: Indices) -> Reason | None:
    if references.reference is None:
        return None
    reference = np.asarray(references.reference)[..., used]
    dark = 0 if references.dark is None else np.asarray(references.dark)[..., used]
    if not (np.isfinite(reference).all() and np.isfinite(dark).all()):
        problem = "The dark or the reference holds a value that is not finite"
    elif references.full_scale is not None and reference.max() >= references.full_scale:
        problem = "The reference is saturated"
    elif not (reference > dark).all():
        problem = "The reference is no brighter than the dark"
    else:
        return None
    return Reason("bad_reference", f"{problem}. Capture it again.")


def not_convertible(error: WrongKindError, kind: Kind) -> Reason:
    """The reason for values that cannot become absorbance."""
    if kind is Kind.COUNTS:
        return Reason("no_reference", str(error))
    return Reason("wrong_kind", str(error))


def not_covered(error: AxisNotCoveredError) -> Reason:
    """The reason for a spectrum that lacks some of the method's bands."""
    return Reason("axis_not_covered", f"{error} Check the instrument and the method.")


def _measure(raw: Floats, used: Indices, sign: float, absorbance: Floats) -> list[_SignalFigures]:
    out = np.empty((len(raw), len(_SignalFigures._fields)))
    soundness.measure(raw, used, sign, absorbance, out)
    return [_SignalFigures(*row) for row in out.tolist()]


def _common_grid(batches: Sequence[Spectra], ranges: Sequence[Range]) -> Resample:
    """The first batch's bands, where every batch has data. `ranges` are in its unit."""
    first = batches[0].axis
    shared = np.ones(len(first), bool)
    for axis in {batch.axis for batch in batches} - {first}:
        low, high = axis.comparable(first.unit).extent
        slack = 1e-6 * (high - low)
        shared &= (first.values >= low - slack) & (first.values <= high + slack)
        if shared.sum() < 2:
            raise InputError(f"The calibration spectra have no range in common: {first}, {axis}.")
    stated = (batch.axis.unit for batch in batches if batch.axis.unit is not Unit.UNKNOWN)
    return Resample.like(Axis(first.values[shared], next(stated, Unit.UNKNOWN)), ranges)
