"""Ranges of mass fractions, by the name of the component."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ...algorithms.axis import Range
from ...algorithms.composition.bounds import SLACK, Bounds
from ...algorithms.errors import InputError, suggest
from ...algorithms.names import column_key

Ranges: TypeAlias = Mapping[str, Range | float]  # one number is a fixed value


def place_of(name: str, components: Sequence[str], source: str) -> int:
    keys = list(map(column_key, components))
    if column_key(name) not in keys:
        raise InputError(
            f"{source} names {name!r}, which is not a component. {suggest(name, components)}"
        )
    return keys.index(column_key(name))


def checked(ranges: Ranges, components: Sequence[str], source: str) -> dict[int, Range]:
    """Check the ranges, and key each by the index of its component."""
    found: dict[int, Range] = {}
    for name, given in ranges.items():
        low, high = np.broadcast_to(given, 2).tolist()
        if not 0 <= low <= high <= 1:
            raise InputError(
                f"{source} gives {name} {low:g} to {high:g}. A range of fractions goes from low "
                "to high, within 0 to 1."
            )
        if (place := place_of(name, components, source)) in found:
            raise InputError(f"{source} names {name!r} twice. Keep one.")
        found[place] = (float(low), float(high))
    return found


def bounds_of(ranges: Ranges, components: Sequence[str], source: str) -> Bounds:
    """The ranges as bounds for a fit. A component without a range may take any fraction."""
    bounds = Bounds.open(len(components))
    for place, (low, high) in checked(ranges, components, source).items():
        bounds.low[place], bounds.high[place] = low, high
    if bounds.low.sum() > 1 + SLACK:
        problem = f"their lower ends already add up to {bounds.low.sum():.6g}"
    elif bounds.high.sum() < 1 - SLACK:
        problem = f"their upper ends add up to only {bounds.high.sum():.6g}"
    else:
        return bounds
    raise InputError(f"{source} has ranges that cannot sum to one: {problem}. Widen them.")
