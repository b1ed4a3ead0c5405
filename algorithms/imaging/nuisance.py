"""Shapes in an absorbance spectrum that say nothing of what a tablet was made from."""

from functools import lru_cache

import numpy as np
import scipy  # its subpackages load on first use

from ..arrays import Array, Floats
from ..axis import Axis, Unit

_BASELINE_ORDER = 3
# Water's first overtone and its combination band. Both move as it binds, so a row of broad humps
# covers each, and the narrower bands of other substances show through.
_WATER_NM = np.r_[1400:1521:40, 1860:2021:32]
_HUMP_NM = 28.0


@lru_cache(maxsize=8)
def baselines(axis: Axis) -> Floats:
    """Orthonormal rows that span what shading and scatter add."""
    x = np.interp(axis.values, axis.extent, (-1, 1))
    return np.linalg.qr(np.vander(x, min(_BASELINE_ORDER + 1, len(x) // 4 + 1))).Q.T


@lru_cache(maxsize=8)
def baselines_and_water(axis: Axis) -> Floats:
    """Orthonormal rows that span the baselines, and the bands that damp storage adds.

    Water is left out unless the axis is known to reach its bands.
    """
    if not axis.unit.is_optical or axis.extent[0] <= 0:
        return baselines(axis)
    nm = axis.to(Unit.NANOMETRE).values
    humps = np.exp(-0.5 * ((nm - _WATER_NM[:, None]) / _HUMP_NM) ** 2)
    rows = np.vstack([baselines(axis), humps[humps.max(axis=1) > 0.5]])
    return (
        np.asarray(scipy.linalg.orth(rows.T, 1e-6).T)
        if len(rows) < len(axis) / 3
        else baselines(axis)
    )


def project_out(rows: Floats, spectra: Array) -> Array:
    """Remove from the spectra whatever lies in the span of these orthonormal rows."""
    basis = rows.astype(spectra.dtype)
    within: Array = (spectra @ basis.T) @ basis
    return np.subtract(spectra, within, out=within)
