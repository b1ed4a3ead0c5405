"""How a tablet's ingredients are spread over its face."""

from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ..arrays import Array, Mask
from ..axis import Axis
from ..eigen import principal
from .nuisance import baselines, project_out

_SCORE_IMAGES = 3
_PATCH = 1 / 20  # of the face's width: the scale on which a blend should be even
_TINY = 1e-6


class Texture(NamedTuple):
    """Three measures of a face's texture, as natural logarithms: a difference is a ratio."""

    contrast: float  # how much pixels differ, over the depth of the mean spectrum's bands
    domain_size: float  # in pixels: the width at half height of the autocorrelation
    patchiness: float  # as `contrast`, between patches a tenth of the face across


def departures(absorbance: Array, axis: Axis) -> Array:
    """How each pixel's bands differ in shape from the mean's, over the depth of the mean's.

    What merely deepens or weakens every band, as gloss and curvature do, is taken out.
    """
    bands = project_out(baselines(axis), absorbance)
    mean = bands.mean(axis=0, dtype=np.float64).astype(bands.dtype)
    depth = max(float(np.linalg.norm(mean)), _TINY)
    bands -= np.outer(bands @ mean / depth**2, mean)
    bands /= depth
    return bands


def texture(pixels: Array, where: Mask) -> Texture:
    """Measure a face's texture from its own leading score images.

    `pixels` are the `departures` at `where`.
    """
    some = pixels[:: 1 + len(pixels) // 4000]
    axes = principal(some.T @ some)[1][: 2 * _SCORE_IMAGES].astype(pixels.dtype)
    scores = pixels @ axes.T
    variances = scores.var(axis=0)
    # The later components are noise, of which the leading ones hold as much again.
    noise = float(variances[_SCORE_IMAGES:].sum())
    variance = max(float(variances[:_SCORE_IMAGES].sum()) - noise, 0.1 * noise, _TINY**2)
    images = np.zeros((*where.shape, len(axes[:_SCORE_IMAGES])), np.float32)
    images[where] = scores[:, :_SCORE_IMAGES]

    sigma = _PATCH * np.sqrt(where.sum())
    weights = scipy.ndimage.gaussian_filter(where.astype(np.float32), sigma, mode="constant")
    patches = scipy.ndimage.gaussian_filter(images, (sigma, sigma, 0), mode="constant")
    between = float((patches[where] / weights[where][:, None]).var(axis=0).sum())
    width = 2 * _half_lag(images, where, variance)
    return Texture(*np.log([variance**0.5, width, max(between**0.5, _TINY)]).tolist())


def _half_lag(images: Array, where: Mask, variance: float) -> float:
    """The shift at which the images correlate with themselves by a half."""
    before, lag = 1.0, 0
    for lag in range(1, max(2, min(where.shape) // 2)):
        products = np.vdot(images[lag:], images[:-lag]) + np.vdot(images[:, lag:], images[:, :-lag])
        pairs = np.sum(where[lag:] & where[:-lag]) + np.sum(where[:, lag:] & where[:, :-lag])
        correlation = float(products) / max(int(pairs), 1) / variance
        if correlation < 0.5:
            return lag - 1 + (before - 0.5) / (before - correlation)
        before = correlation
    return lag


def histogram_shape(values: Array) -> tuple[float, float]:
    """The log of the width that holds nine tenths of the values, and their lean from -1 to 1."""
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    width = max(high - low, _TINY)
    return float(np.log(width)), (high + low - 2 * middle) / width
