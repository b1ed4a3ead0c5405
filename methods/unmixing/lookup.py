"""Naming endmembers from a library, and finding what a library cannot explain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.blas import one_thread
from ...algorithms.errors import InputError
from ...algorithms.matching import standardise
from ...algorithms.unmixing import blind_unmix
from ...algorithms.unmixing.blind import finite_rows, sample
from ...algorithms.unmixing.least_squares import as_pixels
from .fitting import Mixing, beyond_noise

MATCH = 0.95  # Khan's limit for the correlation of derivative spectra
TOLERANCE = 0.03  # of the spectra's own structure; less misfit than this is not pursued
_EXAMINED = 20_000  # pixels


@dataclass(frozen=True, eq=False)
class Library:
    """Named pure spectra, on the same bands as the pixels and preprocessed like them."""

    names: Sequence[str]
    spectra: Floats


@dataclass(frozen=True, eq=False)
class Match:
    """An endmember, and the library's nearest material to it."""

    spectrum: Floats
    nearest: str
    correlation: float

    @property
    def name(self) -> str | None:
        """The material that the spectrum resembles, if any does."""
        return self.nearest if self.correlation >= MATCH else None


@dataclass(frozen=True, eq=False)
class Unexplained:
    """How much of an image a library leaves unexplained, and what blind unmixing finds there."""

    share: float  # the misfit beyond noise, over the spectra's deviation about their own means
    found: tuple[Match, ...] = ()  # blind endmembers, if the share is over the tolerance
    foreign: tuple[bool, ...] = ()  # for each, whether the library fails to explain it
    warnings: tuple[str, ...] = ()


def look_up(spectra: Floats, library: Library) -> tuple[Match, ...]:
    """The nearest material to each spectrum, by the correlation of smoothed first derivatives.

    Raw NIR spectra all correlate, and second derivatives of estimated ones are mostly noise.
    """
    correlations = _slopes(spectra) @ _slopes(library.spectra).T
    return tuple(
        Match(spectrum, library.names[row.argmax()], float(row.max()))
        for spectrum, row in zip(spectra, correlations, strict=True)
    )


@one_thread()
def unexplained(pixels: Array, library: Library, wider: Library | None = None) -> Unexplained:
    """Measure what `library` leaves unexplained of the finite `pixels` (n, bands).

    Their brightness and baseline do not count. Over `TOLERANCE`, the pixels are unmixed blind, and
    the endmembers are looked up, in `wider` too.
    """
    pixels = finite_sample(pixels)
    try:
        mixing = Mixing(library.spectra, shaded=True, offset=True)
        residuals = mixing.residuals(pixels)
    except InputError:  # a flat spectrum in the library already serves as the baseline
        mixing = Mixing(library.spectra, shaded=True)
        residuals = mixing.residuals(pixels)
    structure = max(float(pixels.var(axis=1).mean()), np.finfo(float).tiny)
    share = float(np.sqrt(beyond_noise(residuals) / structure))
    if share <= TOLERANCE:
        return Unexplained(share)
    try:
        blind = blind_unmix(pixels)
    except InputError as error:
        return Unexplained(share, warnings=(f"The pixels could not be unmixed blind. {error}",))
    if wider:
        library = Library(
            [*library.names, *wider.names], np.vstack([library.spectra, wider.spectra])
        )
    # An endmember carries noise too, so it is foreign only if it misses by more than the pixels do.
    left = np.mean(mixing.residuals(blind.endmembers) ** 2, axis=1)
    foreign = tuple((left >= min(share**2 * structure, left.max())).tolist())
    return Unexplained(share, look_up(blind.endmembers, library), foreign, blind.warnings)


def finite_sample(pixels: Array) -> Floats:
    pixels = as_pixels(pixels)
    if not len(rows := finite_rows(pixels)):
        raise InputError("No pixel is usable: each is saturated, dead or not finite.")
    return pixels[sample(rows, _EXAMINED, np.random.default_rng(0))].astype(np.float64)


def _slopes(spectra: Floats) -> Floats:
    """Least-squares slopes over a twentieth of the bands, centred and of unit length."""
    half = max(1, spectra.shape[1] // 40)
    ramp = np.arange(-half, half + 1.0)
    return standardise(np.array([np.correlate(spectrum, ramp) for spectrum in spectra]))
