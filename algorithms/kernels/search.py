"""The two inner loops of searching a large library."""

import numpy as np

from ..arrays import Array, Floats, Indices
from .jit import kernel


@kernel
def whole_products(table: Array, query: Array, out: Floats) -> None:
    """out = table @ query, for int8 rows and an int16 query whose products sum within int32."""
    for row in range(table.shape[0]):
        line = table[row]
        total = np.int32(0)
        for band in range(line.shape[0]):
            total = np.int32(total + np.int32(line[band]) * np.int32(query[band]))
        out[row] = total


@kernel
def near_distances(
    x: Floats, means: Floats, spreads: Floats, pairs: Indices, reach: float, out: Floats
) -> None:
    """max |x - mean| / spread for each (spectrum, material), or infinity once past `reach`."""
    for pair in range(pairs.shape[0]):
        row, material = pairs[pair, 0], pairs[pair, 1]
        worst = 0.0
        for band in range(x.shape[1]):
            worst = max(worst, abs(x[row, band] - means[material, band]) / spreads[material, band])
            if worst > reach:
                worst = np.inf
                break
        out[pair] = worst
