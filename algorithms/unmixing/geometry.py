"""What varies from pixel to pixel besides composition: brightness, a baseline, both or neither.

Shading multiplies a reflectance and so adds to an absorbance; scattering multiplies an absorbance.
Each costs a dimension in which endmembers could differ, so it is allowed for only on evidence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..eigen import principal
from .subspace import Moments, noise_edge

_NOISE_RANGE = 30.0  # of band variances about the median; a quieter band is dead or interpolated


@dataclass(frozen=True, eq=False)
class Geometry:
    """The principal axes of the pixels, after `whiten` has made their noise alike in all bands."""

    shaded: bool  # the pixels fill a cone, so the axes are about zero and not about the mean
    offset: bool  # `whiten` also removes a flat baseline
    unit: Floats  # (bands,) the relative noise
    whiten: Floats  # (bands, bands), applied on the right
    variances: Floats
    axes: Floats

    def dimensions(self, k: int) -> int:
        return k if self.shaded else k - 1

    def outside(self, k: int) -> Floats:
        """The variances that k endmembers leave unexplained, from the largest down."""
        return self.variances[self.dimensions(k) :]


class Geometries:
    """The four geometries of some pixels: with and without shading, and a baseline."""

    def __init__(self, moments: Moments) -> None:
        self._moments = moments
        unit = _band_noise(moments)
        flat = 1 / unit / np.linalg.norm(1 / unit)
        self.floor = moments.floor * float(np.mean(unit**-2))
        self._all = {}
        for offset in (False, True):
            whiten = (np.eye(len(unit)) - offset * np.outer(flat, flat)) / unit[:, None]
            for shaded, matrix in ((False, moments.covariance), (True, moments.correlation)):
                found = principal(whiten.T @ matrix @ whiten)
                self._all[shaded, offset] = Geometry(shaded, offset, unit, whiten, *found)
        self.plain = self._all[False, False]

    def noise(self, k: int) -> float:
        """The variance of the noise, from the typical dimension that k endmembers leave out."""
        count, bands = self._moments.count, len(self.plain.unit)
        rest = self.plain.variances[k - 1 : count - 1]
        return max(float(np.median(rest)) * min(1, count / bands), self.floor)

    def ceiling(self, k: int) -> float:
        """The most variance that noise alone gives any one dimension."""
        return self.noise(k) * noise_edge(self._moments)

    def best(self, k: int, may_shade: bool = True) -> Geometry:
        """Choose the geometry for k endmembers.

        A variation is allowed for if it explains well more than noise would, and is not dwarfed by
        what still remains.
        """

        def better(old: Geometry, new: Geometry) -> Geometry:
            gain = old.outside(k).sum() - new.outside(k).sum()
            return new if gain > max(2 * self.ceiling(k), new.outside(k)[0] / 2) else old

        if not may_shade:
            return better(self.plain, self._all[False, True])
        singles = self._all[True, False], self._all[False, True]
        single = min(singles, key=lambda each: float(each.outside(k).sum()))
        return better(better(self.plain, single), self._all[True, True])

    def one_is_a_baseline(self, k: int) -> bool:
        """Whether one endmember fewer explains as much, with a baseline and perhaps shading."""
        with_k = self.best(k)
        with_fewer = self._all[with_k.shaded or with_k.offset, True]
        loss = with_fewer.outside(k - 1).sum() - with_k.outside(k).sum()
        return with_fewer is not with_k and bool(loss < self.ceiling(k) / 2)


def _band_noise(moments: Moments) -> Floats:
    if not moments.can_regress:
        return np.ones(len(moments.mean))
    variance = moments.regression[0]
    return np.sqrt(np.clip(variance / np.median(variance), 1 / _NOISE_RANGE, _NOISE_RANGE))
