"""The tests on spectra: wavelength, photometric linearity, noise and resolution."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.centroid import centroid
from ...config.qualification.schema import Linearity, Noise, Resolution, Wavelength
from .figures import Figure, NotMade, Outcome, OutOfRange
from .scans import Scans, Trace

LEAST_POINTS = 5  # in a band's window, or in a segment of noise


def measured(figures: Sequence[Figure], measure: Callable[[], Sequence[float]]) -> list[Figure]:
    """The figures with the values that `measure` gives, or else with why it cannot."""
    try:
        return [figure.found(value) for figure, value in zip(figures, measure(), strict=True)]
    except NotMade as cause:
        return [figure.lacking(cause) for figure in figures]
    except (ValueError, IndexError, MemoryError) as error:  # no odd scan may stop a daemon
        failure = NotMade(f"The scans cannot be analysed: {str(error).rstrip('.')}.")
        return [figure.lacking(failure) for figure in figures]


def _enough(figures: Sequence[Figure], least: int, what: str) -> Iterator[Figure]:
    """A figure that bars a pass, if the instrument's range leaves too little to test."""
    left = sum(figure.outcome is not Outcome.NOT_APPLICABLE for figure in figures)
    if left < least:
        note = f"The instrument's range holds {left} of the {what}, and {least} are needed."
        yield Figure(figures[0].test, f"{what} in range", low=least, value=left, note=note)


def wavelength(test: Wavelength, scans: Scans) -> Iterator[Figure]:
    """The position of each band of a standard, and its repeatability."""

    def position(trace: Trace, at: float) -> float:
        near = trace.between(at - test.window, at + test.window, LEAST_POINTS)
        band = centroid(near.x, near.absorbance, test.fraction)
        if band is None or band.height < test.least_height:
            raise NotMade(f"There is no band within {test.window:g} {unit}. Check the standard.")
        return band.position

    def mean(at: float) -> list[float]:
        return [float(np.mean([position(each, at) for each in scans.traces(test.standard)]))]

    def scatter(at: float) -> list[float]:
        return [float(np.std([position(t, at) for t in scans.replicates(test.standard)], ddof=1))]

    unit, accuracy = scans.unit.value, []
    for band in test.bands:
        figure = Figure.around("wavelength", f"{band.at:g} {unit}", unit, band.at, band.tolerance)
        accuracy += measured([figure], partial(mean, band.at))
    yield from accuracy
    yield from _enough(accuracy, test.least_bands, "bands")
    for band in test.bands if test.repeatability else ():
        figure = Figure("repeatability", f"{band.at:g} {unit}", unit, high=test.repeatability)
        yield from measured([figure], partial(scatter, band.at))


def linearity(test: Linearity, scans: Scans) -> Iterator[Figure]:
    """The slope and intercept of measured against certified absorbance, by least squares."""

    def line(index: int) -> list[float]:
        certified = -np.log10([values[index] for values in test.certified.values()])
        found = [np.mean([t.at(test.at[index]) for t in scans.traces(s)]) for s in test.certified]
        return [float(each) for each in np.polyfit(certified, found, 1)]

    figures = []
    for index, at in enumerate(test.at):
        place = f"at {at:g} {scans.unit}"
        slope = Figure.around("linearity", f"slope {place}", "", 1, test.slope)
        intercept = Figure.around("linearity", f"intercept {place}", "AU", 0, test.intercept)
        figures += measured([slope, intercept], partial(line, index))
    yield from figures
    yield from _enough(figures[::2], test.least_positions, "positions")


def noise(test: Noise, scans: Scans) -> Iterator[Figure]:
    """The noise and flicker in replicate scans of a tile, in mAU.

    Each scan is the background of the next, so the tile's own spectrum drops out.

    The noise is the RMS of that line about its mean in each segment, and the flicker is the RMS of
    the line's mean: a lamp that flickers moves all bands of an array detector together.
    """

    def lines() -> list[Floats]:
        """For each segment in range, (pairs of scans, points) in mAU."""
        traces, segments = scans.replicates(test.standard), []
        count = int((test.range[1] - test.range[0]) / test.segment + 1e-9)
        for low in test.range[0] + test.segment * np.arange(count):
            with suppress(OutOfRange):
                rows = [t.between(low, low + test.segment, LEAST_POINTS).absorbance for t in traces]
                segments.append(1000 * np.diff(rows, axis=0))
        if len(segments) < test.least_segments:
            raise NotMade(
                f"The instrument's range holds {len(segments)} of the segments, "
                f"and {test.least_segments} are needed."
            )
        return segments

    def measure() -> list[float]:
        segments = lines()
        rms = [float(np.sqrt(each.var(axis=1, ddof=1).mean())) for each in segments]
        flicker = np.sqrt(np.mean(np.hstack(segments).mean(axis=1) ** 2))
        return [float(np.mean(rms)), max(rms), float(flicker)][: len(figures)]

    limits = {"mean": test.mean_mau, "worst": test.worst_mau, "flicker": test.flicker_mau}
    figures = [
        Figure("noise", f"{name} on {test.standard}", "mAU", high=limit)
        for name, limit in limits.items()
        if limit
    ]
    yield from measured(figures, measure)


def resolution(tests: Sequence[Resolution], scans: Scans) -> Iterator[Figure]:
    """How far a band stands above the valley beside it. One pair at least must be in range."""

    def depth(test: Resolution) -> list[float]:
        reach = min(abs(test.peak - test.valley) / 2, 0.002 * test.peak)
        depths = [
            trace.between(test.peak - reach, test.peak + reach, 1).absorbance.max()
            - trace.between(test.valley - reach, test.valley + reach, 1).absorbance.min()
            for trace in scans.traces(test.standard)
        ]
        return [float(np.mean(depths))]

    figures = []
    for test in tests:
        name = f"{test.peak:g} over {test.valley:g} {scans.unit}"
        figure = Figure("resolution", name, "AU", low=test.least_difference)
        figures += measured([figure], partial(depth, test))
    yield from figures
    yield from _enough(figures, min(1, len(tests)), "pairs")
