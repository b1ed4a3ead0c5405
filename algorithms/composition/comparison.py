"""Preparing a sample and the pure spectra for a fit: aligned, weighted and free of background."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import scipy

from ..arrays import Array, Floats
from ..axis import Axis, Unit
from .alignment import Projector, align, amplitudes, shifted
from .background import band_width, blur, noise_variance, remove_baseline, spline_basis

Baseline: TypeAlias = Literal["fitted", "polynomial", "snip", "none"]

LEAST_SELECTIVITY = 0.05
KNOT_WIDTHS = 20  # the least gap between the background's knots, in deviations of a band
DIFFRACTION_REACH = 0.3  # degrees: a specimen that sits half a millimetre off


@dataclass(frozen=True, eq=False)
class Comparison:
    """A sample and the pure spectra, ready to be fitted.

    Everything but `shift` is weighted, so that bands count by their precision.
    """

    pure: Floats
    sample: Floats
    weights: Floats
    noise: Floats  # the variance of each band
    shift: float  # in bands, of the pure spectra towards the sample
    width: float

    def misfit(self, fitted: Floats) -> float:
        """The share of the signal, by root mean square, that neither the fit nor noise explains."""
        excess = ((self.sample - fitted) ** 2).sum() - self.noise.sum()
        return float(np.sqrt(max(excess, 0) / (self.sample @ self.sample)))

    def allowance(self, fitted: Floats, tolerance: float) -> Floats:
        """How far each band may rise above the fit. Bands that are known change shape a little."""
        height = np.abs(fitted / self.weights)
        nearby = scipy.ndimage.maximum_filter1d(height, 2 * round(4 * self.width) + 1)
        shape = tolerance * (2 * nearby + 0.5 * np.sqrt((height**2).mean())) * self.weights
        allowed: Floats = 5 * np.sqrt(self.noise) + shape
        return allowed


@dataclass(frozen=True, eq=False)
class Comparer:
    """Makes the `Comparison` of any sample with one set of pure spectra."""

    axis: Axis
    pure: Floats
    baseline: Baseline = "fitted"
    aligns: bool = True

    def shifts(self, sample: Floats) -> Floats:
        """How far each pure spectrum must move at each band, to meet this sample."""
        return self._shifts(self._blur(sample), self._projector(sample))

    def _shifts(self, smooth: Floats, project: Projector) -> Floats:
        return align(self._smooth, smooth, self.axis, project, self.reach, self.is_diffraction)

    def __call__(self, sample: Floats) -> Comparison:
        pure, sample = self._pure, self._levelled(sample[None])[0]
        smooth, shifts = self._blur(sample), np.zeros_like(pure)
        project = self._projector(sample)
        if self.aligns:
            shifts = self._shifts(smooth, project)
            pure = shifted(pure, self.axis, shifts)
        columns, target = project(self._blur(pure)), project(smooth)
        amounts = amplitudes(columns, target)
        noise = self._noise(project(sample - amounts @ pure))
        shift = float(amounts @ shifts.mean(axis=1) / (amounts.sum() or 1))
        return Comparison(columns, target, project.weights, noise, shift, self.width)

    @property
    def is_diffraction(self) -> bool:
        return self.axis.unit is Unit.TWO_THETA

    @cached_property
    def width(self) -> float:
        return band_width(self.pure, self.axis)

    @cached_property
    def step(self) -> float:
        return float(np.median(np.diff(self.axis.values)))

    @property
    def reach(self) -> float:
        return DIFFRACTION_REACH / self.step if self.is_diffraction else max(2.0, self.width)

    def shapes_of(self, spectra: Floats) -> Floats:
        """Spectra as the fit sees them, before any weights."""
        return Projector(self._basis, np.ones(len(self.axis)))(self._blur(spectra))

    @cached_property
    def shapes(self) -> Floats:
        return self.shapes_of(self._pure)

    @cached_property
    def selectivity(self) -> Floats:
        """The share of each pure spectrum that no mixture of the others can imitate."""
        net: Floats = np.linalg.norm(self._unique @ self.shapes, axis=1)
        return net / self._lengths

    @cached_property
    def inseparable(self) -> list[list[int]]:
        """Groups of components whose spectra differ by next to nothing, or by noise alone."""
        noise = np.array([self._noise(row).sum() for row in self._unique @ self._pure])
        is_noise = ((self.selectivity * self._lengths) ** 2 < 2 * noise) & (self.selectivity < 0.5)
        blurred = (self.selectivity < LEAST_SELECTIVITY) | is_noise
        shares = np.abs(self._unique) * self._lengths / self._lengths[:, None]
        return groups((shares > 0.15) & blurred[:, None])

    @cached_property
    def _unique(self) -> Floats:
        """The matrix whose row k mixes the pure spectra into the net signal of component k."""
        unit = self.shapes / self._lengths[:, None]
        inverse = np.linalg.inv(unit @ unit.T + 1e-12 * np.eye(len(unit)))
        mixing: Floats = inverse / np.diag(inverse)[:, None] / self._lengths
        return mixing * self._lengths[:, None]

    @cached_property
    def _lengths(self) -> Floats:
        lengths: Floats = np.linalg.norm(self.shapes, axis=1)
        return lengths

    @cached_property
    def _sigma(self) -> float:
        """The width of the blur, in bands.

        Blurring keeps each band's area, and hides the width that varies with the specimen.
        """
        return self.width if self.is_diffraction else self.width / 2

    def _blur(self, values: Floats) -> Floats:
        return blur(values, self.axis, self._sigma)

    def _noise(self, values: Floats) -> Floats:
        """The variance of the noise in `values` once they are blurred."""
        kept = min(1.0, 1 / (2 * np.sqrt(np.pi) * self._sigma))
        return noise_variance(values, self.axis, 10) * kept

    def _levelled(self, values: Floats) -> Floats:
        if self.baseline == "polynomial" or self.baseline == "snip":
            return remove_baseline(values, self.axis, self.baseline, self.width)
        return values

    @cached_property
    def _pure(self) -> Floats:
        return self._levelled(self.pure)

    @cached_property
    def _smooth(self) -> Floats:
        return self._blur(self._pure)

    @cached_property
    def _basis(self) -> Floats:
        """A background that is fitted with the components, too stiff to follow a band."""
        if self.baseline != "fitted":
            return np.empty((len(self.axis), 0))
        spacing = max(len(self.axis) / 12, KNOT_WIDTHS * self.width)
        return self._blur(spline_basis(self.axis, spacing).toarray().T).T

    def _projector(self, sample: Floats) -> Projector:
        """Choose the weights and the background for this sample.

        Counts are weighted as Poisson. In other spectra the noisy stretches count for less.
        """
        basis = self._basis
        if self.is_diffraction:
            variance = np.maximum(self._blur(sample), 0) + 1e-3 * np.ptp(sample)
        else:
            amounts = amplitudes(self.shapes, self.shapes_of(sample))
            reach = min(len(sample) / 30, 100)
            variance = noise_variance(sample - amounts @ self._pure, self.axis, reach)
            variance = np.maximum(variance, max(np.median(variance), 1e-12 * sample.var()))
            if self.baseline == "fitted" and amounts.any():
                # Contact and particle size change the depth of penetration more at one end.
                tilt = amounts @ self._smooth * (self.axis.values - self.axis.values.mean())
                basis = np.column_stack([basis, tilt / np.abs(tilt).max()])
        return Projector(basis, np.sqrt(variance.min() / variance))


def groups(linked: Array) -> list[list[int]]:
    """The sets of two or more that are joined, directly or not, in this matrix of links."""
    count, labels = scipy.sparse.csgraph.connected_components(linked, directed=False)
    found = (np.flatnonzero(labels == label).tolist() for label in range(count))
    return [members for members in found if len(members) > 1]
