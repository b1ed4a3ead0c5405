"""Finding the bands that an instrument cannot measure well, from calibration spectra alone."""

import numpy as np

from .arrays import Floats, Indices
from .axis import Range
from .chain import Chain
from .matching import material_medians
from .spectra import Spectra
from .steps import SavitzkyGolay
from .stretches import runs

SHORTEST_RUN = 15  # bands: fewer are not worth keeping between two noisy stretches
NOISY_END, NOISY_MIDDLE = 2.5, 5.0  # times the median noise
_CURVATURE = Chain([SavitzkyGolay(window=7, order=2, derivative=2)])
_WHITE_NOISE_GAIN = np.sqrt(1 / 21) / np.sqrt(70)  # of that filter, over a fourth difference's
_MOST_SPECTRA = 2000
_NOISE_WINDOW = 41
MEDIAN_OF_NORMAL = 0.6745  # of its size, in deviations


def quiet_ranges(spectra: Spectra, member: Indices) -> list[Range]:
    """Choose the ranges to keep of an even, rising axis. An empty list keeps every band.

    Noise is what replicates disagree by in the second derivative, or else the spectra's
    roughness. A strong band varies much and is still informative, so bands go only where the
    noise is both high for the instrument and large beside the signal. A detector fades towards
    its ends, so less is tolerated there. In the middle the spectra must be rough as well, since a
    band that comes and goes smoothly is an impurity, or water, and must still be judged.
    """
    axis = spectra.axis
    if len(axis) < 3 * SHORTEST_RUN or min(s.stop - s.start for s in axis.segments) < SHORTEST_RUN:
        return []
    curvature = _CURVATURE.apply(spectra).values
    typical = material_medians(curvature, member)
    signal = _smooth(np.quantile(np.abs(typical), 0.75, axis=0), 11)
    replicates = _some(np.flatnonzero(np.bincount(member)[member] > 1))
    noise = _disagreement(curvature[replicates], typical[member[replicates]])
    measured = np.median(noise) > 1e-9 * signal.max()
    roughness = _roughness(spectra)
    noise = noise if measured else roughness

    level = np.median(noise)
    noisy = np.zeros(len(axis), bool)
    # Much of a mid-infrared spectrum is silent, and any real band varies more than that does.
    busy = max(level, np.median(noise[signal >= np.median(signal)])) if measured else level
    for run in runs(noise > NOISY_END * np.where(noise > 0.5 * signal, level, busy)):
        at_an_end = run.start < 3 or run.stop > len(axis) - 3
        short = run.stop - run.start < len(axis) / (4 if measured else 6)
        noisy[run] = at_an_end and short and (noise[run] > 0.1 * signal[run]).any()
    if measured:
        swamped = (noise > NOISY_MIDDLE * level) & (noise > 0.5 * signal)
        swamped &= roughness > np.maximum(NOISY_END * np.median(roughness), 0.1 * noise)
        noisy |= np.convolve(swamped, np.ones(7), "same") > 0

    kept = [
        axis.values[segment][run]
        for segment in axis.segments
        for run in runs(~noisy[segment])
        if run.stop - run.start >= SHORTEST_RUN
    ]
    if not noisy.any() or sum(map(len, kept)) < len(axis) / 3:
        return []
    return [(float(x[0]), float(x[-1])) for x in kept]


def white_noise(values: Floats) -> Floats:
    """The deviation of the noise in each band, from a running median of fourth differences.

    They are between every second band, since resampling and zero filling make neighbours alike.
    Noise that was smoothed more than that reads low. Bands that are sharp all along read as noise.
    """
    from scipy.ndimage import median_filter

    if values.shape[-1] < _NOISE_WINDOW:
        return np.zeros(values.shape)
    rough = np.atleast_2d(values)
    for _ in range(4):
        rough = rough[:, 2:] - rough[:, :-2]
    rows = [median_filter(row, _NOISE_WINDOW) for row in np.abs(rough)]
    noise: Floats = np.pad(rows, ((0, 0), (4, 4)), "edge") / (np.sqrt(70) * MEDIAN_OF_NORMAL)
    return noise.reshape(values.shape)


def _disagreement(x: Floats, typical: Floats) -> Floats:
    """In each band, how far spectra lie from their material once its strength is fitted."""
    noise = np.zeros(x.shape[1])
    for _ in range(2 if len(x) else 0):  # the second fit is not led by the noisy bands
        floor = np.median(noise)
        weighted = typical * (floor / np.maximum(noise, floor)) ** 2 if floor > 0 else typical
        strength = np.vecdot(x, weighted) / np.maximum(np.vecdot(typical, weighted), 1e-300)
        noise = _smooth(np.quantile(np.abs(x - strength[:, None] * typical), 0.75, axis=0), 5)
    return noise


def _roughness(spectra: Spectra) -> Floats:
    """The noise of the second derivative, if fourth differences are all noise."""
    values, parts = spectra.values[_some(np.arange(len(spectra)))], []
    for segment in spectra.axis.segments:
        step = np.diff(spectra.axis.values[segment]).mean()
        rough = np.quantile(np.abs(np.diff(values[:, segment], 4)), 0.75, axis=0)
        parts.append(np.pad(rough, 2, "edge") * _WHITE_NOISE_GAIN / step**2)
    return _smooth(np.concatenate(parts), 7)


def _some(rows: Indices) -> Indices:
    return rows[:: 1 + len(rows) // _MOST_SPECTRA]


def _smooth(x: Floats, width: int) -> Floats:
    """A running root mean square."""
    squares = np.convolve(np.pad(x**2, width // 2, "edge"), np.full(width, 1 / width), "valid")
    smooth: Floats = np.sqrt(squares)
    return smooth
