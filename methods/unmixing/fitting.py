"""Least squares that allows for a pixel's brightness and baseline, and what it leaves over."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.errors import InputError
from ...algorithms.unmixing import abundances, dark_point_transform

_CHUNK_VALUES = 1 << 22  # a transform copies its pixels, so it gets only so many at once


@dataclass(frozen=True, eq=False)
class Mixing:
    """The model of a pixel: brightness * abundances @ endmembers + baseline."""

    endmembers: Floats
    shaded: bool = False  # whether the brightness is free, or 1
    offset: bool = False  # whether the flat baseline is free, or 0

    @classmethod
    def for_library(cls, pixels: Array, endmembers: Floats) -> "Mixing":
        """The model for known endmembers.

        It has the dark point transform, and a baseline if that takes away a fifth of the misfit.
        """
        plain = cls(endmembers, shaded=True)
        misfit = plain._misfit(pixels)
        with suppress(InputError):  # a flat endmember cannot be told from a baseline
            level = cls(endmembers, shaded=True, offset=True)
            if level._misfit(pixels) < 0.8 * misfit and misfit > 1e-10 * np.mean(endmembers**2):
                return level
        return plain

    @property
    def _has_dark_point(self) -> bool:
        """Whether the dark point transform applies.

        Levelled spectra and derivatives lie on both sides of zero, so they have none.
        """
        positive = (self.endmembers @ self.endmembers.mean(axis=0) > 0).all()
        return self.shaded and not self.offset and bool(positive)

    def describe(self) -> str:
        free = [name for name, on in (("brightness", self.shaded), ("baseline", self.offset)) if on]
        if self._has_dark_point:
            return "dark point fixed transform, then fully constrained least squares"
        allowance = f", with a free {' and '.join(free)}" if free else ""
        return f"fully constrained least squares{allowance}"

    def fit(self, pixels: Array) -> tuple[Array, Array]:
        """Abundances that sum to one, and the residual's RMS in the pixels' own units."""
        shares = np.empty((len(pixels), len(self.endmembers)), np.float32)
        residual = np.empty(len(pixels), np.float32)
        step = max(1, _CHUNK_VALUES // pixels.shape[1])
        with np.errstate(invalid="ignore", divide="ignore"):
            for start in range(0, len(pixels), step):
                rows = slice(start, start + step)
                shares[rows], residual[rows] = self._fit(pixels[rows])
        residual[np.isnan(shares[:, 0])] = np.nan
        return shares, residual

    def residuals(self, pixels: Array) -> Floats:
        """The residual spectra. A pixel that no mixture resembles is left whole."""
        pixels, endmembers = self.levelled(pixels), self.levelled(self.endmembers)
        shares = abundances(pixels, endmembers, sum_to_one=not self.shaded)[0]
        return np.asarray(pixels - shares @ endmembers)

    def levelled(self, spectra: Array) -> Array:
        return spectra - spectra.mean(axis=1, keepdims=True) if self.offset else spectra

    def _misfit(self, pixels: Array) -> float:
        return beyond_noise(self.residuals(pixels))

    def _fit(self, pixels: Array) -> tuple[Array, Array]:
        pixels, endmembers = self.levelled(pixels), self.levelled(self.endmembers)
        if not self.shaded:
            return abundances(pixels, endmembers)
        if not self._has_dark_point:
            shares, residual = abundances(pixels, endmembers, sum_to_one=False)
        else:
            moved, corners = dark_point_transform(pixels, endmembers)
            shares, residual = abundances(moved, corners)
            # The transform rescales each endmember, which would favour the strong absorbers.
            shares *= _lengths(corners) / _lengths(endmembers)
            residual *= _lengths(pixels) / _lengths(moved)
        return shares / shares.sum(axis=1, keepdims=True), residual


def beyond_noise(residuals: Floats) -> float:
    """The mean square of the residuals along the directions where it is more than noise gives."""
    n, bands = residuals.shape
    scale = np.sqrt(np.mean(np.diff(residuals, axis=0) ** 2, axis=0)) if n > 1 else np.ones(bands)
    least = max(np.median(scale), 1e-6 * np.abs(residuals).max()) or 1.0
    scale = np.maximum(scale, least)  # so that a noisy band is not taken for signal
    power, axes = np.linalg.eigh((residuals / scale).T @ (residuals / scale) / n)
    noise = np.median(power)
    strong = power > 2 * noise * (1 + np.sqrt(bands / n)) ** 2
    return float((power[strong] - noise) @ (scale**2 @ axes[:, strong] ** 2) / bands)


def _lengths(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))
