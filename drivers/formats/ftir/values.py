"""Checking the values and axes that the FT-IR readers find in files."""

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ..parsing import DamageError

MAX_BYTES = 2 << 30


def quiet_nans(values: Array) -> Array:
    """Replace signalling NaNs, which would warn at every later use, with ordinary ones."""
    values[np.isnan(values)] = np.nan
    return values


def even_axis(first: float, last: float, points: int, unit: Unit) -> Axis:
    try:
        return Axis(np.linspace(first, last, points), unit)
    except InputError:
        raise DamageError(f"its axis has {points} points from {first:g} to {last:g}") from None
