"""Costa's Monte Carlo search: draw compositions, and keep those whose spectra lie nearest."""

from ..arrays import Array
from .jit import kernel


@kernel
def draw_compositions(low: Array, high: Array, start: Array, chance: Array, out: Array) -> None:
    """Fill `out` with compositions spread evenly over all that lie within the ranges.

    Each move shares the mass of two components anew, so the sum holds and no draw is wasted.
    `chance` is uniform on [0, 1), with shape (draws, components, 2).
    """
    count = len(start)
    for draw in range(len(out)):
        for k in range(count):
            out[draw, k] = out[draw - 1, k] if draw else start[k]
        for i in range(count):
            j = (i + 1 + int(chance[draw, i, 0] * (count - 1))) % count
            both = out[draw, i] + out[draw, j]
            least, most = max(low[i], both - high[j]), min(high[i], both - low[j])
            out[draw, i] = least + chance[draw, i, 1] * (most - least)
            out[draw, j] = both - out[draw, i]


@kernel
def nearest(draws: Array, gram: Array, products: Array, scores: Array, rows: Array) -> None:
    """Fill `rows` with the draws whose mixed spectrum, at its best scale, is nearest the sample.

    With pure spectra S and sample y, `gram` is S S' and `products` is S y. The squared distance
    of draw f is y'y - (f'Sy)^2 / f'SS'f, so its cost does not depend on the number of bands.
    """
    count, last = len(products), len(rows) - 1
    for place in range(len(rows)):
        scores[place], rows[place] = -1.0, place
    for draw in range(len(draws)):
        along = length = 0.0
        for i in range(count):
            along += draws[draw, i] * products[i]
            mixed = 0.0
            for j in range(count):
                mixed += gram[i, j] * draws[draw, j]
            length += draws[draw, i] * mixed
        score = max(along, 0.0) ** 2 / length
        if score > scores[last]:
            place = last
            while place > 0 and score > scores[place - 1]:
                scores[place], rows[place] = scores[place - 1], rows[place - 1]
                place -= 1
            scores[place], rows[place] = score, draw
