"""The tests on images of a uniform tile: bad pixels, uniformity and illumination."""

from collections.abc import Iterator

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.spectra import Cube, References
from ...config.qualification.schema import Pixels
from .figures import Figure, NotMade
from .scans import Scans, StandardScan, light_of, median_spectrum
from .spectral import measured

_DEAD = 0.1  # of the band's median response; below it, the ratio to the white is only noise


def pixels(test: Pixels, scans: Scans) -> Iterator[Figure]:
    """The figures of a uniform tile's images.

    The level is the mean over the scans, and every other figure is that of the worst.
    """

    def images() -> list[float]:
        each = np.array([_survey(scan, test) for scan in scans.of(test.standard)])
        return [each[:, 0].mean(), *each[:, 1:].max(axis=0)]

    def illumination() -> list[float]:
        return [min(_evenness(scan.references or References()) for scan in scans.of(test.standard))]

    level = f"reflectance of {test.standard}"
    figures = [
        Figure.around("uniformity", level, "", test.reflectance, test.reflectance_tolerance),
        Figure("uniformity", "deviation between pixels", "%", high=test.uniformity_percent),
        Figure("bad pixels", "share", "%", high=test.bad_percent),
        Figure("bad pixels", "most in a row", high=test.bad_in_a_row),
    ]
    yield from measured(figures, images)
    if test.illumination_percent:
        figure = Figure("uniformity", "illumination", "%", low=test.illumination_percent)
        yield from measured([figure], illumination)


def _survey(scan: StandardScan, test: Pixels) -> tuple[float, float, float, float]:
    """The tile's level, the good pixels' relative deviation, and the bad ones' share and run.

    The share counts pixels band by band, since an element of a line-scan camera sees one band.
    """
    if not isinstance(scan.signal, Cube):
        raise NotMade("This test needs an image.")
    cube = scan.corrected
    median = median_spectrum(cube.as_batch().values)
    with np.errstate(all="ignore"):
        relative = cube.values / median
        good = np.abs(relative - 1) <= test.deviation_percent / 100
    if scan.references and scan.references.reference is not None:
        light = light_of(scan.references)
        good &= light > _DEAD * median_spectrum(light.reshape(-1, light.shape[-1]))
    bands = good.sum(axis=2)
    working = bands > good.shape[2] / 2
    levels = relative.sum(axis=2, where=good)[working] / bands[working]
    spread = float(levels.std(ddof=1)) if len(levels) > 1 else np.nan
    return float(np.median(median)), 100 * spread, 100 * (1 - good.mean()), _longest_run(~working)


def _longest_run(bad: Array) -> int:
    """The most bad pixels in a row along a line.

    Runs down the image do not count, since one bad column of a line-scan camera would fill it.
    """
    edges = np.diff(np.pad(bad, ((0, 0), (1, 1))).astype(np.int8).ravel())
    return int((np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)).max(initial=0))


def _evenness(references: References) -> float:
    """The 5th percentile of the white's brightness, in percent of the 95th."""
    light = light_of(references)
    if light.ndim < 2:
        raise NotMade("This needs a white reference for each pixel or column.")
    dim, bright = np.percentile(light.mean(axis=-1), (5, 95))
    return float(100 * dim / bright) if bright > 0 else 0.0
