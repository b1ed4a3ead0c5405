"""Checking interferograms and transforming them into single beams, for a method's intake."""

from typing import NamedTuple

import numpy as np

from ..algorithms.arrays import Array, Floats
from ..algorithms.axis import Axis
from ..algorithms.errors import InputError
from ..algorithms.fourier import CLIPPED_POINTS, Fourier, is_unbroken, tied_points
from ..algorithms.spectra import Kind, References, Spectra
from .decision import Reason

LEAST_BURST = 10  # times the median deviation; the largest of a million noise values is 7

_NO_TRANSFORM = Reason(
    "wrong_kind",
    "This method does not take interferograms. Add a transform with `build transform`.",
)
_NO_REFERENCE = Reason("no_reference", "An interferogram needs a reference interferogram.")
_BROKEN = Reason("bad_interferogram", "The interferogram lacks some points. Export it again.")


class Beams(NamedTuple):
    """Single beams as counts, with their reference, and the fault of each unsound scan."""

    samples: Spectra
    references: References
    faults: list[Reason | None]


def single_beams(fourier: Fourier | None, scans: Spectra, standards: References) -> Beams | Reason:
    """Samples and reference as counts, or the one reason why none of them can be used.

    A dark is what the instrument emits itself. It has its own phase, so it is subtracted first.
    """
    if fourier is None:
        return _NO_TRANSFORM
    if standards.reference is None:
        return _NO_REFERENCE
    if not is_unbroken(scans.axis):
        return _BROKEN
    reference = _one(standards.reference, scans.axis, "reference")
    dark = np.zeros_like(reference)
    if standards.dark is not None:
        dark = _one(standards.dark, scans.axis, "dark")
    if fault := _fault(fourier, reference, dark, standards.full_scale):
        return Reason("bad_reference", f"The reference cannot be used. {fault.message}")
    faults = [_fault(fourier, scan, dark, standards.full_scale) for scan in scans.values]
    with np.errstate(invalid="ignore"):
        rows = np.vstack([reference, scans.values]) - dark
    beams = fourier.apply(Spectra(rows, scans.axis, Kind.INTERFEROGRAM))
    samples = Spectra(beams.values[1:], beams.axis, beams.kind)
    return Beams(samples, References(beams.values[0]), faults)


def _one(standard: Array, axis: Axis, name: str) -> Floats:
    if np.size(standard) != len(axis):
        raise InputError(
            f"The {name} has shape {np.shape(standard)}; one scan of {len(axis)} points is needed."
        )
    return np.asarray(standard, np.float64).ravel()


def _fault(fourier: Fourier, scan: Array, dark: Floats, full_scale: float | None) -> Reason | None:
    """Why one scan is unsound, if it is.

    Every point of a scan goes into every band, so all of them are judged.
    """
    scan = np.asarray(scan, np.float64)
    if missing := len(scan) - int(np.count_nonzero(np.isfinite(scan) & np.isfinite(dark))):
        message = f"{missing} points of the interferogram hold no finite number. Measure again."
        return Reason("not_finite", message, missing, 0)
    clipped = "The centre burst is clipped. Lower the gain or the aperture, and measure again."
    if full_scale is not None and (peak := float(np.abs(scan).max())) >= full_scale:
        return Reason("saturated", clipped, peak, full_scale)
    with np.errstate(all="ignore"):
        signal = scan - dark
        swing = np.abs(signal - signal.mean())
        if not swing.max() > LEAST_BURST * np.median(swing):
            message = "The interferogram has no centre burst. Check the source and the beam's path."
            return Reason("too_dark", message)
    if (ties := int(tied_points(scan))) >= CLIPPED_POINTS:
        return Reason("saturated", clipped, ties, CLIPPED_POINTS - 1)
    if problem := fourier.shortfall(signal):
        return Reason("bad_interferogram", f"{problem} Check the instrument against the method.")
    return None
