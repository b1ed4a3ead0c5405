"""How much of each known spectrum is in each pixel (Lopes, section 3.1.2)."""

import numpy as np

from ..arrays import Array, Floats
from ..errors import InputError
from ..kernels.least_squares import solve
from ..kernels.threads import over_rows

MOST_ENDMEMBERS = 60
_WORST_CONDITION = 1e6  # the normal equations square it, which leaves four good digits
_KEPT_VALUES = 1 << 17  # of solution maps, in each thread


def abundances(
    pixels: Array, endmembers: Floats, *, sum_to_one: bool = True
) -> tuple[Array, Array]:
    """Fit `endmembers` (k, bands) to each of `pixels` (n, bands), by exact least squares.

    No abundance is negative. With `sum_to_one`, each pixel's sum to one.

    Returns the abundances (n, k) and the root mean square of each pixel's residual (n,), as
    float32 for float32 pixels and otherwise as float64. A pixel that is not finite gives NaN.

    >>> shares, residual = abundances([[0.25, 0.75, 1.0]], [[1, 0, 1], [0, 1, 1]])
    >>> shares.round(6).tolist(), residual.round(6).tolist()
    ([[0.25, 0.75]], [0.0])
    """
    pixels, endmembers = _checked(pixels, endmembers)
    k, bands = endmembers.shape
    # Where abundances sum to one the origin is free to move, and the centre conditions best.
    centre = endmembers.mean(axis=0) if sum_to_one else np.zeros(bands)
    centred = endmembers - centre
    scale = float((centred**2).sum()) / k or 1.0
    gram = centred @ centred.T / scale + sum_to_one  # adds the constant (sum of x)^2
    if not np.linalg.cond(gram) < _WORST_CONDITION**2:
        raise InputError(
            "One of the pure spectra is a mixture of the others, so their shares cannot be told "
            "apart. Leave out any duplicate or blend."
        )
    system = np.pad(gram, (0, int(sum_to_one)), constant_values=1.0)
    system[k:, k:] = 0.0
    width = max(bands, k + 1) + -max(bands, k + 1) % 32  # whole vectors, with no scalar tail
    spectra = np.pad(centred / scale, ((0, 0), (0, width - bands)))
    slots = 1 << min(k, (_KEPT_VALUES // system.size).bit_length() - 1)
    shares = np.empty((len(pixels), k), pixels.dtype)
    residual = np.empty(len(pixels), pixels.dtype)

    def work(start: int, stop: int) -> None:
        keys, maps = np.full(slots, -1), np.empty((slots, *system.shape))
        scratch, squares = np.zeros((3, width)), np.empty((stop - start, 2))
        rows = np.ascontiguousarray(pixels[start:stop])
        solve(rows, centre, spectra, system, keys, maps, scratch, shares[start:stop], squares)
        unexplained = squares[:, 0] + scale * (squares[:, 1] - sum_to_one)
        residual[start:stop] = np.sqrt(np.maximum(unexplained, 0) / bands)

    over_rows(work, len(pixels), bands)
    return shares, residual


def dark_point_transform(pixels: Array, endmembers: Floats) -> tuple[Array, Floats]:
    """Remove the brightness of `pixels` (n, bands) and `endmembers` (k, bands), and return both.

    This is Craig's dark point fixed transform (equation 3.3).

    Each spectrum x becomes x / (x . u), where u = m / |m|^2 and m is the mean endmember. That
    keeps its shape and removes its brightness. A pixel with x . u <= 0 becomes NaN.

    >>> pixels, _ = dark_point_transform([[1.0, 3.0], [2.0, 6.0]], [[1, 0], [0, 1]])
    >>> pixels.tolist()
    [[0.25, 0.75], [0.25, 0.75]]
    """
    pixels, endmembers = _checked(pixels, endmembers)
    mean = endmembers.mean(axis=0)
    if not (endmembers @ mean > 0).all():
        raise InputError(
            "The dark point transform needs spectra that all lie on one side of zero, as "
            "absorbances do. These do not, so unmix them without it."
        )
    direction = mean / (mean @ mean)
    with np.errstate(invalid="ignore", over="ignore"):
        brightness = pixels @ direction.astype(pixels.dtype)
        brightness[~(np.isfinite(brightness) & (brightness > 0))] = np.nan
        return pixels / brightness[:, None], endmembers / (endmembers @ direction)[:, None]


def as_pixels(pixels: Array) -> Array:
    """Check pixels, and return them as float32 or float64, copied only if they are neither."""
    pixels = np.asarray(pixels)
    if pixels.ndim != 2 or pixels.dtype.kind not in "fiu" or not pixels.shape[1]:
        raise InputError(
            f"Pixels are real numbers with the shape (pixels, bands); these are {pixels.dtype} "
            f"with {pixels.shape}."
        )
    return pixels.astype(np.float32 if pixels.itemsize <= 4 else np.float64, copy=False)


def _checked(pixels: Array, endmembers: Floats) -> tuple[Array, Floats]:
    pixels, endmembers = as_pixels(pixels), np.asarray(endmembers, np.float64)
    if endmembers.ndim != 2 or endmembers.shape[1] != pixels.shape[1]:
        raise InputError(
            f"The pixels have {pixels.shape[1]} bands, so the pure spectra need the shape "
            f"(spectra, {pixels.shape[1]}); they have {endmembers.shape}."
        )
    if not 1 <= len(endmembers) <= MOST_ENDMEMBERS:
        raise InputError(f"Unmixing takes 1 to {MOST_ENDMEMBERS} spectra, not {len(endmembers)}.")
    if not np.isfinite(endmembers).all():
        raise InputError("A pure spectrum has a value that is not finite.")
    return pixels, endmembers
