"""Limits and ranges that are set for one material of a library."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Axis, Range, describe_range, merge_ranges
from ...algorithms.errors import InputError
from ...algorithms.matching import centred_within, standardise
from ..names import require_name
from .limits import IdentityLimits
from .preprocessing import Steps

FEWEST_BANDS = 20


@dataclass(frozen=True)
class MaterialLimits:
    """The limits and ranges of one material. Those left out are the library's.

    >>> MaterialLimits("Lactose", distance=4, ranges=((1000, 1380), (1500, 1650))).is_blank
    False
    """

    material: str
    correlation: float | None = None
    distance: float | None = None
    purity: float | None = None  # deviations, at which a contaminant is reported
    ranges: tuple[Range, ...] = ()  # only these bands of the library's are judged

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranges", tuple(merge_ranges(self.ranges)))
        for name, value, most in (
            ("least correlation", self.correlation, 1),
            ("greatest distance", self.distance, math.inf),
            ("purity limit", self.purity, math.inf),
        ):
            if value is not None and not (0 < value <= most and math.isfinite(value)):
                bound = " and at most 1" if most == 1 else ""
                raise InputError(
                    f"The {name} of {self.material} must be above 0{bound}, not {value:g}."
                )

    @property
    def is_blank(self) -> bool:
        return self == MaterialLimits(self.material)

    def summary(self) -> dict[str, Any]:
        return {
            "min_correlation": self.correlation,
            "max_distance": self.distance,
            "purity_limit": self.purity,
            "ranges": list(self.ranges) or None,
        }

    def bands(self, axis: Axis, reach: int) -> Mask:
        """Which bands of `axis` lie in the ranges, with all the `reach` bands on either side."""
        used = np.zeros(len(axis), bool)
        for low, high in self.ranges:
            if not (inside := (axis.values >= low) & (axis.values <= high)).any():
                raise InputError(
                    f"The range {describe_range((low, high), axis.unit)} of {self.material} lies "
                    f"outside the library, which covers {describe_range(axis.extent, axis.unit)}."
                )
            used |= inside
        used &= np.convolve(~used, np.ones(2 * reach + 1))[reach : reach + len(axis)] == 0
        if used.sum() < FEWEST_BANDS:
            raise InputError(
                f"The ranges of {self.material} hold {used.sum()} of the library's bands, and "
                f"need {FEWEST_BANDS}. The library covers {describe_range(axis.extent, axis.unit)}."
            )
        return used


def checked_limits(
    given: Sequence[MaterialLimits],
    materials: Sequence[str],
    library: IdentityLimits,
    tests_purity: bool,
) -> tuple[MaterialLimits, ...]:
    """The limits that set anything, each with its material spelled as in the library."""
    found: dict[str, MaterialLimits] = {}
    for each in given:
        problem = f"Limits are set for {each.material!r}, which is not in the library."
        name = materials[require_name(each.material, materials, problem)]
        if name in found:
            raise InputError(f"Limits are set twice for {name}. Give them once.")
        if (each.correlation or 1) < library.review_correlation:
            raise InputError(
                f"The least correlation of {name} cannot be under {library.review_correlation:g}, "
                "below which this library fails any sample."
            )
        if (each.distance or 0) > library.review_distance:
            raise InputError(
                f"The greatest distance of {name} cannot be over {library.review_distance:g}, "
                "above which this library fails any sample."
            )
        if each.purity and not tests_purity:
            raise InputError(f"This library has no purity tests, so {name} can have no such limit.")
        found[name] = replace(each, material=name)
    return tuple(each for each in found.values() if not each.is_blank)


def own_bands(
    limits: Sequence[MaterialLimits], materials: Sequence[str], axis: Axis, steps: Steps
) -> dict[int, Mask]:
    """For each of `materials` that has ranges of its own, by its place, the bands that it judges.

    `axis` is what `steps` give. Their filters must draw on nothing outside the ranges.
    """
    reach = sum(step.reach for step in steps)
    bands = {each.material: each.bands(axis, reach) for each in limits if each.ranges}
    return {row: bands[name] for row, name in enumerate(materials) if name in bands}


def for_matching(x: Floats, used: Mask) -> Floats:
    """Preprocessed spectra, cut to a material's own ranges and scaled by SNV over those alone."""
    seen: Floats = standardise(centred_within(x, used)) * np.sqrt(used.sum() - 1)
    return seen


def as_own_material(x: Floats, member: Indices, used: Mapping[int, Mask]) -> Floats:
    """Each preprocessed spectrum, cut to the ranges of its own material."""
    seen = x.copy() if used else x
    for row, bands in used.items():
        seen[member == row] = for_matching(x[member == row], bands)
    return seen
