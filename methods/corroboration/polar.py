"""Telling the makers of one product apart by polar qualification (Khan 2003, section 7.3.3)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.matching import standardise
from ...algorithms.polar import Ellipse, centres_of_gravity
from ...algorithms.spectra import Spectra
from ..decision import Decision, Reason
from ..method import SpectralMethod
from ..scope import Detection, Scope
from .mixtures import MixtureShares
from .ranking import Ranking
from .scopes import BuildTrials
from .trials import Tally

OUTER_LEVEL = 0.999


@dataclass(frozen=True, eq=False)
class Maker:
    """One maker's ellipse and mean spectrum, and how its spectra fared when left out."""

    name: str
    ellipse: Ellipse
    points: Floats  # the calibration's centres of gravity
    mean: Floats  # its mean spectrum, after preprocessing
    widest_angle: float  # from that mean, in degrees, for a spectrum to count as this product
    left_out: Tally = Tally()  # noqa: RUF009 (it is frozen)
    as_stranger: Tally = Tally()  # noqa: RUF009


@dataclass(frozen=True, eq=False)
class PolarMethod(SpectralMethod):
    """Names the maker of a product, from the centre of gravity of its spectrum in polar form."""

    makers: tuple[Maker, ...]
    positions: Floats  # of the bands, after preprocessing
    start: int  # the window, in bands
    width: int
    scan: Floats  # a row for each window tried: its first band, and its worst log probability
    level: float
    warnings: tuple[str, ...] = ()
    type: Literal["polar"] = "polar"
    mixtures: MixtureShares | None = None

    def __post_init__(self) -> None:
        if not 0.5 <= self.level <= OUTER_LEVEL:
            raise InputError(f"The level is a share from 0.5 to {OUTER_LEVEL}, not {self.level:g}.")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(maker.name for maker in self.makers)

    @property
    def window(self) -> Range:
        return float(self.positions[self.start]), float(self.positions[self.start + self.width - 1])

    def scope(self, material: str | None = None) -> Scope:
        return self._trials.scope(material)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        return self._trials.detections(material)

    @property
    def _trials(self) -> BuildTrials:
        own, foreign = [m.left_out for m in self.makers], [m.as_stranger for m in self.makers]
        return BuildTrials("maker", self.names, own, foreign, self.mixtures)

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        return [self._judge(*each) for each in zip(*self._figures(features), claims, strict=True)]

    def matches(self, absorbance: Spectra, name: str) -> Mask:
        """Whether each spectrum on the method's grid fits this maker, whoever else it fits."""
        _, logs, turned = self._figures(self.features(absorbance))
        return self._matches(logs, turned)[:, self.names.index(name)]

    def _figures(self, features: Floats) -> tuple[Floats, Floats, Floats]:
        """Each spectrum's centre of gravity, and its log probability and angle for each maker."""
        (points,) = centres_of_gravity(features, np.array([self.start]), self.width)
        logs = np.column_stack([maker.ellipse.log_probability(points) for maker in self.makers])
        return points, logs, angles(features, self._means)

    def _matches(self, logs: Floats, turned: Floats) -> Mask:
        """Whether each spectrum matches each maker, as (spectra, makers).

        Any substance may land in an ellipse by chance, so the whole spectrum must agree too.
        """
        widest = [maker.widest_angle for maker in self.makers]
        matches: Mask = (logs >= math.log10(1 - self.level)) & (turned <= widest)
        return matches

    def _judge(self, point: Floats, logs: Floats, turned: Floats, claim: str | None) -> Decision:
        inside, near = logs >= math.log10(1 - self.level), logs >= math.log10(1 - OUTER_LEVEL)
        matches = self._matches(logs, turned)

        def shortfall(row: int) -> Reason:
            maker = self.makers[row]
            if inside[row]:
                message = (
                    f"It lies in the ellipse of {maker.name}, but its spectrum as a whole is "
                    "unlike theirs. Hold it, and check its identity."
                )
                return Reason("unlike_product", message, float(turned[row]), maker.widest_angle)
            level = self.level if near[row] else OUTER_LEVEL
            action = "Measure again, or confirm by another test" if near[row] else "Hold it"
            message = f"It lies outside the {100 * level:g}% ellipse of {maker.name}. {action}."
            return Reason("outside_ellipse", message, 10 ** float(logs[row]), round(1 - level, 12))

        decision = Ranking(
            self.names,
            np.lexsort((-logs, ~matches)),
            matches,
            plausible=near,
            contenders=near,
            figures=lambda row: {
                "probability": 10 ** float(logs[row]),
                "angle": float(turned[row]),
            },
            shortfall=shortfall,
        ).decide(claim)
        return replace(decision, scores={**decision.scores, "centre_of_gravity": point.tolist()})

    @cached_property
    def _means(self) -> Floats:
        return np.array([maker.mean for maker in self.makers])

    def summary(self) -> dict[str, Any]:
        return {
            **super().summary(),
            "makers": {maker.name: maker.ellipse.count for maker in self.makers},
            "window": self.window,
            "level": self.level,
            "left_out": {maker.name: asdict(maker.left_out) for maker in self.makers},
            "as_stranger": {
                maker.name: {"tried": tally.tried, "mistaken": tally.mistaken}
                for maker in self.makers
                if (tally := maker.as_stranger).tried
            }
            or None,
            "warnings": list(self.warnings),
        }


def angles(features: Floats, means: Floats) -> Floats:
    """The angle between each spectrum and each mean, in degrees. Offset and scale do not count."""
    correlations = standardise(features) @ standardise(means).T
    degrees: Floats = np.degrees(np.arccos(np.clip(correlations, -1, 1)))
    return degrees
