"""Smooth backgrounds, and the local measures of width and noise that go with them.

The axis rises and is even. Nothing reaches across the hole between two ranges.
"""

from typing import Any, Literal

import numpy as np
import scipy

from ..arrays import Floats
from ..axis import Axis

POLYNOMIAL_ORDER = 3  # as in Costa's model 4-D
SNIP_WIDTHS = 12  # the clipping window's reach, in standard deviations of a band


def blur(values: Floats, axis: Axis, sigma: float, derivative: int = 0) -> Floats:
    """Convolve with a Gaussian of `sigma` bands, or with its derivative."""
    parts = [values[..., part] for part in axis.segments]
    if sigma > 0:
        parts = [scipy.ndimage.gaussian_filter1d(part, sigma, mode="reflect") for part in parts]
    for _ in range(derivative):
        parts = [np.gradient(part, axis=-1) for part in parts]
    return np.concatenate(parts, axis=-1)


def band_width(values: Floats, axis: Axis) -> float:
    """The standard deviation, in bands, of a typical peak of these spectra.

    A Gaussian peak answers most to a scale-normalised second derivative of about its own width.
    Noise answers most to the narrowest, so only what stands well clear of it is counted.
    """
    scales = np.geomspace(0.7, max(1.0, min(len(axis) / 40, 40)), 16)
    noise = np.median(np.diff(values, 2) ** 2, axis=-1, keepdims=True) / (6 * 0.455)
    impulse, responses = np.eye(1, 401, 200)[0], []
    for scale in scales:
        passed = (np.diff(scipy.ndimage.gaussian_filter1d(impulse, scale), 2) ** 2).sum()
        power = blur(values, axis, scale, 2) ** 2
        responses.append(scale**3 * np.maximum(power - 9 * passed * noise, 0).sum(axis=-1))
    return float(np.median(scales[np.argmax(responses, axis=0)]) / 1.5)


def spline_basis(axis: Axis, spacing: float) -> Any:
    """Cubic B-splines with a knot about every `spacing` bands: sparse, (bands, splines)."""
    blocks = []
    for part in axis.segments:
        count = part.stop - part.start
        degree = 3 if count >= max(spacing / 2, 16) else 1
        knots = np.linspace(0, count - 1, max(1, round(count / spacing)) + 1)
        padded = np.pad(knots, degree, mode="edge")
        blocks.append(
            scipy.interpolate.BSpline.design_matrix(np.arange(count, dtype=float), padded, degree)
        )
    return scipy.sparse.block_diag(blocks, format="csr")


def noise_variance(values: Floats, axis: Axis, reach: float) -> Floats:
    """Estimate the white noise's variance from second differences within about `reach` bands.

    They skip a band, since resampling and zero filling make neighbours share their noise. Each
    is capped by the median around it, so that a stranger's peak does not pass for noise.
    """
    parts = (values[part] for part in axis.segments)
    squares = [np.pad((y[4:] - 2 * y[2:-2] + y[:-4]) ** 2 / 6, 2, mode="edge") for y in parts]
    window = 2 * round(4 * reach) + 1
    capped = [np.minimum(each, 20 * scipy.ndimage.median_filter(each, window)) for each in squares]
    return blur(np.concatenate(capped), axis, reach)


def remove_baseline(
    values: Floats, axis: Axis, kind: Literal["polynomial", "snip"], width: float
) -> Floats:
    """Each row less a baseline that lies under its peaks, which are `width` bands wide.

    `polynomial` is reweighted until a tenth lies below it. `snip` is from Ryan et al. (1988).
    """
    from pybaselines import Baseline

    out = np.array(values)
    for part in axis.segments:
        fitter, count = Baseline(axis.values[part]), part.stop - part.start
        reach = max(1, min(round(SNIP_WIDTHS * width), (count - 1) // 2))
        for row in out[:, part]:
            if kind == "snip":
                smooth = scipy.ndimage.gaussian_filter1d(
                    row, width / 2
                )  # or it would sink to the noise's floor
                row -= fitter.snip(smooth, reach, decreasing=True)[0]
            else:
                order = min(POLYNOMIAL_ORDER, count // 8)
                row -= fitter.quant_reg(row, poly_order=order, quantile=0.1, tol=1e-4)[0]
    return out
