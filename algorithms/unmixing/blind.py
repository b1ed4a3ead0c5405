"""Finding endmembers from the pixels alone (Lopes, chapter 4)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Indices
from ..blas import one_thread
from ..eigen import principal
from ..errors import InputError, check_choice
from .cloud import Cloud
from .diagnostics import ENCLOSED, MISFIT, endmember_warnings
from .geometry import Geometries
from .least_squares import as_pixels
from .likelihood import most_likely_simplex
from .mcr import mcr_als
from .mves import mves
from .mvsa import mvsa
from .sisal import sisal
from .subspace import Moments, hysime, outlier_rows
from .vca import mean_shift, vca
from .volume import dual

ALGORITHMS = ("auto", "likelihood", "pure-pixels", "vca", "sisal", "mvsa", "mves", "mcr-als")
MOST_COMPONENTS = 20
MOST_BANDS = 4096
MOST_PIXELS = 100_000  # of more, a random sample is used
_MOST_COUNTED = 10
_MOST_ITERATED = 20_000  # pixels, in the algorithms that visit them again and again
_MINIMUM_VOLUME = {"sisal": sisal, "mvsa": mvsa, "mves": mves}


@dataclass(frozen=True, eq=False)
class Unmixed:
    """The result of `blind_unmix`: the `endmembers` (k, bands), and how far to trust them."""

    endmembers: Floats  # (k, bands), in the pixels' units, the most abundant first
    algorithm: str  # the one that was used, so never "auto"
    warnings: tuple[str, ...]
    shaded: bool = False  # whether the pixels were found to vary in brightness
    offset: bool = False  # or in a flat baseline


@one_thread()
def blind_unmix(
    pixels: Array, components: int | None = None, *, algorithm: str = "auto", seed: int = 0
) -> Unmixed:
    """Find the endmembers of the finite rows of `pixels` (n, bands), in the pixels' units.

    Without `components`, HySime counts them. The same pixels and seed give the same result.

    >>> rng = np.random.default_rng(0)
    >>> pure = np.array([[1, 2, 3, 4, 5, 6], [6, 1, 6, 1, 6, 1]])
    >>> shares = rng.dirichlet([0.5, 0.5], 500)
    >>> found = blind_unmix(shares @ pure + rng.normal(0, 0.001, (500, 6)), 2)
    >>> sorted(found.endmembers.round(1).tolist())
    [[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [6.0, 1.0, 6.0, 1.0, 6.0, 1.0]]
    """
    check_choice("algorithm", algorithm, ALGORITHMS)
    rng, warnings = np.random.default_rng(seed), []
    pixels = _usable(as_pixels(pixels), components, rng)
    moments = Moments.of(pixels)
    if not moments.floor > 0:
        raise InputError("Every pixel is zero, so there is nothing to unmix.")
    if len(odd := outlier_rows(pixels, moments)):
        warnings.append(
            f"{len(odd)} of {len(pixels):,} pixels had no say in the endmembers, being like no "
            "others, as spikes, glints and specks are. See the residual map."
        )
        pixels = np.delete(pixels, odd, axis=0)
        moments = Moments.of(pixels)
    geometries = Geometries(moments)
    k = components or _count(moments, geometries, warnings)
    if k == 1:
        warnings.append("With one component the endmember is the mean, which may be a mixture.")
        return Unmixed(moments.mean[None], "mean", tuple(warnings))

    cloud = Cloud.of(pixels, moments, geometries, k)
    algorithm, simplex = _simplex(cloud, algorithm, rng)
    simplex = simplex[np.argsort(-dual(simplex)[-1], kind="stable")]
    warnings += endmember_warnings(cloud, simplex, algorithm in ("vca", "pure-pixels"))
    endmembers = cloud.spectra(simplex)
    if endmembers.min() < -0.05 * endmembers.max() and pixels.min() >= 0:
        warnings.append("An endmember goes negative, as no pixel does, so it is no real spectrum.")
    geometry = cloud.geometry
    return Unmixed(endmembers, algorithm, tuple(warnings), geometry.shaded, geometry.offset)


def _simplex(cloud: Cloud, algorithm: str, rng: np.random.Generator) -> tuple[str, Floats]:
    extremes = cloud.points[vca(cloud.points, rng)]
    points = sample(cloud.points, _MOST_ITERATED, rng)
    if algorithm == "vca":
        return algorithm, extremes
    if algorithm in _MINIMUM_VOLUME:
        return algorithm, _MINIMUM_VOLUME[algorithm](points, extremes)
    if algorithm == "mcr-als":
        spectra = mcr_als(points @ cloud.to_spectra, len(extremes))
        simplex = spectra @ np.linalg.pinv(cloud.to_spectra)
        simplex[:, -1] = 1
        return algorithm, simplex
    if algorithm == "likelihood":
        return algorithm, most_likely_simplex(cloud, points, extremes)[0]

    purest = mean_shift(cloud, extremes)
    # Extrapolation leans on the model. If that is in doubt and nothing needs it, do without.
    if algorithm == "pure-pixels" or (
        cloud.leftover > MISFIT and cloud.outside(extremes) < ENCLOSED
    ):
        return "pure-pixels", purest
    smallest, heaped = most_likely_simplex(cloud, points, extremes)
    facets = dual(smallest)
    apart = np.abs(purest @ facets - np.eye(len(facets))) / cloud.deviations(facets)
    # Where pixels heap up at the very corners, their mean is the sharper estimate.
    return ("pure-pixels", purest) if heaped and apart.max() < 3 else ("likelihood", smallest)


def _count(moments: Moments, geometries: Geometries, warnings: list[str]) -> int:
    bands = len(moments.mean)
    if not moments.can_regress:
        raise InputError(
            f"Counting the components of {bands} bands takes {2 * bands} pixels, and there are "
            f"{moments.count}. Give the number of components."
        )
    k, most = max(1, hysime(moments)), min(_MOST_COUNTED, bands - 2)
    if k > most:
        power = principal(moments.correlation)[0][: most + 1] + moments.floor
        drops = power[:-1] / power[1:]
        counted, k = k, 1 + int(np.flatnonzero(drops >= min(3, drops.max()))[-1])
        warnings.append(
            f"HySime counts {counted} components, as happens with smoothed spectra and with "
            f"materials that vary. {k} were taken, after the last steep drop in the eigenvalues. "
            "Give the number if you know it."
        )
    return k - (k > 1 and geometries.one_is_a_baseline(k))


def finite_rows(pixels: Array) -> Indices:
    with np.errstate(all="ignore"):
        return np.flatnonzero(np.isfinite(np.einsum("ij,ij->i", pixels, pixels)))


def sample(rows: Array, most: int, rng: np.random.Generator) -> Array:
    """Choose at most `most` rows at random, and keep their order."""
    return rows if len(rows) <= most else rows[np.sort(rng.choice(len(rows), most, replace=False))]


def _usable(pixels: Array, components: int | None, rng: np.random.Generator) -> Array:
    if components is not None and not 1 <= components <= MOST_COMPONENTS:
        raise InputError(f"There can be 1 to {MOST_COMPONENTS} components, not {components}.")
    if pixels.shape[1] > MOST_BANDS:
        raise InputError(
            f"Blind unmixing takes up to {MOST_BANDS} bands, not {pixels.shape[1]}. Use a range."
        )
    finite = finite_rows(pixels)
    least = (components or 1) + 2
    if min(len(finite), pixels.shape[1]) < least:
        raise InputError(
            f"This needs at least {least} usable pixels and {least} bands; there are "
            f"{len(finite)} and {pixels.shape[1]}."
        )
    rows = sample(finite, MOST_PIXELS, rng)
    return pixels if len(rows) == len(pixels) else pixels[rows]
