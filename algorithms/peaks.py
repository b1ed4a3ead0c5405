"""Second-derivative peaks, and how many of them two spectra share (Khan 2003, chapter 6)."""

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats, Indices
from .axis import Axis

ORDER = 4  # of the Savitzky-Golay polynomial
LEAST_DEPTH = 1e-3  # of the deepest peak
LEAST_SIGNAL_TO_NOISE = 3.0
_NOISE_WINDOWS = 3  # noise is judged over this many filter lengths
_MEDIAN_TO_DEVIATION = 1.4826


def derivative_noise(absorbance: Floats, axis: Axis, window: int) -> Floats:
    """The deviation that noise gives the second derivative, for each spectrum and band.

    It is measured on what the filter's polynomial leaves unexplained nearby, since a detector is
    far noisier at the ends of its range than in the middle.
    """
    half = window // 2
    fit = np.linalg.pinv(np.vander(np.linspace(-1, 1, window), ORDER + 1, increasing=True))
    leftover = np.eye(window)[half] - fit[0]
    gain = np.linalg.norm(2 * fit[2] / half**2) / np.linalg.norm(leftover)
    noise = np.empty_like(absorbance)
    for segment in axis.segments:
        x = axis.values[segment]
        rough = np.abs(scipy.ndimage.correlate1d(absorbance[:, segment], leftover))[:, half:-half]
        near = _running_median(rough, _NOISE_WINDOWS * window)
        noise[:, segment] = np.pad(near, ((0, 0), (half, half)), "edge") / (x[1] - x[0]) ** 2
    return noise * float(_MEDIAN_TO_DEVIATION * gain)


def _running_median(values: Floats, length: int) -> Floats:
    """The running median along each row.

    SciPy is ten times as fast on one row at a time, but pads a short one differently.
    """
    if not len(values) or values.shape[1] < length:
        medians: Floats = scipy.ndimage.median_filter(values, (1, length), mode="mirror")
        return medians
    return np.array([scipy.ndimage.median_filter(row, length, mode="mirror") for row in values])


def deepest_minima(derivative: Floats, noise: Floats, axis: Axis, margin: int) -> Floats:
    """Where the minima that stand clear of `noise` lie, deepest first. `axis` is even and rises.

    Each is the vertex of the parabola through three bands. The `margin` bands at the ends of a
    segment hold none, since the filter extrapolates there.
    """
    inner = np.concatenate([np.arange(s.start + margin, s.stop - margin) for s in axis.segments])
    left, centre, right = derivative[inner - 1], derivative[inner], derivative[inner + 1]
    found = (centre < left) & (centre <= right) & (centre < -LEAST_SIGNAL_TO_NOISE * noise[inner])
    bands, left, centre, right = inner[found], left[found], centre[found], right[found]
    shift = (left - right) / (2 * ((left - centre) + (right - centre)))
    depths = (left - right) * shift / 4 - centre
    positions = axis.values[bands] + shift * (axis.values[bands + 1] - axis.values[bands])
    order = np.argsort(-depths, kind="stable")
    deepest: Floats = positions[order[depths[order] >= LEAST_DEPTH * depths.max(initial=0)]]
    return deepest


def match_peaks(peaks: Floats, table: Floats, tolerance: float) -> Floats:
    """For each row of `table`, its peak that each of `peaks` pairs with, or NaN.

    Peaks pair one to one, in any order of strength. Giving each the lowest free partner, in rising
    order, makes the most pairs. A row with fewer peaks is padded with infinity.
    """
    reach = tolerance * (1 + 1e-9)  # 2030.8 - 2028.8 is a hair over 2 in binary
    rows = np.arange(len(table))
    rising = np.column_stack([np.sort(table, axis=1), np.full(len(table), np.inf)])
    free = np.zeros(len(table), np.intp)
    partners = np.full((len(table), len(peaks)), np.nan)
    for column in np.argsort(peaks):
        free = np.maximum(free, (rising < peaks[column] - reach).sum(axis=1))
        paired = rising[rows, free] <= peaks[column] + reach
        partners[paired, column] = rising[rows, free][paired]
        free += paired
    return partners


def shared_peaks(peaks: Floats, table: Floats, tolerance: float) -> Indices:
    """How many of `peaks` each row of `table` has too."""
    counts: Indices = np.isfinite(match_peaks(peaks, table, tolerance)).sum(axis=1)
    return counts


def pair_counts(table: Floats, tolerance: float) -> Indices:
    """How many pairs of rows share 0, 1, 2, ... peaks: Khan's internal validation."""
    counts = np.zeros(table.shape[1] + 1, np.intp)
    for row, peaks in enumerate(table[:-1]):
        shared = shared_peaks(peaks, table[row + 1 :], tolerance)
        counts += np.bincount(shared, minlength=len(counts))
    return counts
