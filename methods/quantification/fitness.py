"""Whether an assay can tell a sample inside its limits from one outside, and how surely."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Mask
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ..scope import CAUGHT
from .history import History

Shortfall: TypeAlias = Literal["low", "high", "standards", "error", "mean", "misses"]
MOST_ERROR = 0.25  # of the limits' width: the 95% interval of a central result just fits in them
MOST_OF_SPREAD = 0.7  # of the references' deviation, which is the error of predicting their mean
MOST_REASON = 500  # characters
_LEAST_PAST, _LEAST_SHARE_PAST = 2, 0.01  # of the samples, past each limit
_FARTHEST = 1e100  # a limit beyond this stands for none, and its square would overflow
_DISTANCES = (0, 0.1, 0.25, 0.5, 1)  # outside a limit, in widths


class Line(NamedTuple):
    """Readings regressed on what they should have been."""

    span: Range  # of the true values
    centre: float  # their mean
    level: float  # the reading there
    slope: float
    scatter: float

    @classmethod
    def fit(cls, true: Floats, read: Floats) -> Line:
        x, y = true - true.mean(), read - read.mean()
        slope = max(0.0, float(x @ y / (x @ x))) if x.any() else 1.0
        scatter = math.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 2))
        span = float(true.min()), float(true.max())
        return cls(span, float(true.mean()), float(read.mean()), slope, scatter)

    def at(self, true: Floats) -> Floats:
        return self.level + self.slope * (true - self.centre)


@dataclass(frozen=True, eq=False)
class ReadingModel:
    """What an assay reads for a sample of known content, from its left-out predictions.

    The readings are regressed on the references, so an assay that pulls towards the mean is seen
    to. The samples that the outlier screen excluded count too, since the assay may be what is
    wrong with them.
    """

    history: History
    strays: tuple[tuple[float, float], ...] = ()  # the reference and the reading of each of those
    second: Line | None = None  # a second instrument's readings, on the first one's

    @property
    def line(self) -> Line:
        first = Line.fit(self.history.references, self.history.left_out)
        if (second := self.second) is None:
            return first
        level = float(second.at(np.array(first.level)))
        scatter = math.hypot(second.slope * first.scatter, second.scatter)
        return first._replace(level=level, slope=first.slope * second.slope, scatter=scatter)

    @property
    def tried(self) -> tuple[Floats, Floats]:
        """References and readings: of the spectra that were kept, and then of the strays."""
        strays = np.reshape(self.strays, (-1, 2))
        readings = np.r_[self.history.left_out, strays[:, 1]]
        references = np.r_[self.history.references, strays[:, 0]]
        return references, self.second.at(readings) if self.second else readings

    def chance(self, contents: Floats, low: float, high: float) -> Floats:
        """For each true content, the chance of a reading from `low` to `high`."""
        line, known, samples = self.line, self.history.references, self.history.samples
        remoteness = (contents - line.centre) ** 2 / known.var()
        scatter = max(line.scatter, 1e-9 * known.std()) * np.sqrt(1 + (1 + remoteness) / samples)
        references, readings = (each[len(known) :] for each in self.tried)
        expected = line.at(contents) + np.r_[0, readings - line.at(references)][:, None]
        freedom = max(1, samples - 2)
        under = [scipy.special.stdtr(freedom, (end - expected) / scatter) for end in (low, high)]
        weights = np.r_[len(known), np.ones(len(references))]
        chance: Floats = np.average(np.maximum(under[1] - under[0], 0), axis=0, weights=weights)
        return chance


@dataclass(frozen=True)
class Outside:
    """The chance of a pass at a distance below the lower limit, and above the upper one."""

    distance: float
    below: float | None  # None if no sample can be there
    above: float


@dataclass(frozen=True)
class Guard:
    """The shares of good samples that a guard band of this width would hold for review."""

    width: float
    held: float  # of those spread as the calibration's are, within the limits
    held_at_centre: float


@dataclass(frozen=True, eq=False)
class Fitness:
    """How well an assay tells samples inside its limits from those outside.

    The chances are of the reading alone. The gates hold some samples besides.
    """

    shortfalls: tuple[Shortfall, ...]
    error: float
    most_error: float
    slope: float
    past: tuple[int | None, int]  # samples past each limit; None if no sample can be
    least_past: int
    caught_at: float | None  # the distance outside from which `CAUGHT` do not pass
    outside: tuple[Outside, ...]
    tried_outside: int  # left-out spectra whose references are outside the limits
    passed_outside: int
    guard: Guard
    contents: Floats
    chances: Floats  # of a pass, at each of `contents`
    accepted: str | None = None  # the chemist's reason to use it though it is unfit

    @classmethod
    def assess(
        cls, response: ReadingModel, error: float, limits: Range, guard: float, half: float
    ) -> Fitness:
        """Work out an assay's fitness for these limits.

        `guard` is the width of the guard band, and `half` half of a usual 95% interval.
        """
        history, (low, high) = response.history, np.clip(limits, -_FARTHEST, _FARTHEST).tolist()
        one_sided = low <= 0 <= history.references.min()  # no content is negative
        floor = 0.0 if one_sided else low
        width = max(high - floor, 0.0)
        references, readings = response.tried

        def passing(contents: Floats) -> Floats:
            return response.chance(contents, low + guard, high - guard)

        def either_side(distances: Floats) -> tuple[Floats, Floats]:
            below = np.zeros_like(distances) if one_sided else passing(low - distances)
            return below, passing(high + distances)

        def count(marked: Mask) -> int:
            return len({name for name, past in zip(history.ids, marked, strict=False) if past})

        # Neither the reference method's noise nor the assay's own can put a sample past alone.
        past_low = None if one_sided else count((references < low - error) & (readings < low))
        past_high = count((references > high + error) & (readings > high))
        least_past = max(_LEAST_PAST, math.ceil(_LEAST_SHARE_PAST * len(set(history.ids))))
        steps = np.linspace(0, width, 201)
        missed = np.flatnonzero(np.maximum(*either_side(steps)) > 1 - CAUGHT)
        first_caught = int(missed.max(initial=-1)) + 1
        caught_at = float(steps[first_caught]) if first_caught < len(steps) else None
        lowest, highest = response.second.span if response.second else (-math.inf, math.inf)
        found: dict[Shortfall, bool] = {
            "low": past_low is not None and past_low < least_past,
            "high": past_high < least_past,
            "standards": highest < high - error or (lowest > low + error and not one_sided),
            "error": error > MOST_ERROR * width,
            "mean": error > MOST_OF_SPREAD * history.references.std(),
            "misses": caught_at is None,
        }
        distances = width * np.array(_DISTANCES)
        bad = (references < low) | (references > high)
        contents = np.linspace(floor if one_sided else low - width, high + width, 121)
        return cls(
            shortfalls=tuple(name for name, short in found.items() if short),
            error=error,
            most_error=MOST_ERROR * width,
            slope=response.line.slope,
            past=(past_low, past_high),
            least_past=least_past,
            caught_at=caught_at,
            outside=tuple(
                Outside(float(distance), None if one_sided else float(below), float(above))
                for distance, below, above in zip(distances, *either_side(distances), strict=True)
            ),
            tried_outside=int(bad.sum()),
            passed_outside=int(
                np.sum(bad & (low + guard <= readings) & (readings <= high - guard))
            ),
            guard=_guard(
                response, references[~bad], (floor + high) / 2, (low, high), guard or half
            ),
            contents=contents,
            chances=passing(contents),
        )

    @property
    def withholds(self) -> bool:
        """Whether the assay gives `review` where it would pass."""
        return bool(self.shortfalls) and self.accepted is None

    def accepting(self, reason: str | None) -> Fitness:
        """The fitness with the chemist's reason to use the assay, if it is unfit."""
        return (
            replace(self, accepted=" ".join(reason.split())) if reason and self.shortfalls else self
        )


def check_acceptance(reason: str | None, limits: Range | None) -> None:
    """Refuse a reason for `--accept-unfit` that says nothing, or that has nothing to apply to."""
    if reason is None:
        return
    if not isinstance(reason, str) or not any(map(str.isalnum, reason)):
        raise InputError("--accept-unfit needs a reason, in words. It is kept in the method.")
    if len(reason) > MOST_REASON:
        raise InputError(f"Keep the reason for --accept-unfit to {MOST_REASON} characters.")
    if limits is None:
        raise InputError("Only an assay with --limits can be unfit. Leave out --accept-unfit.")


def _guard(
    response: ReadingModel, good: Floats, centre: float, limits: Range, width: float
) -> Guard:
    low, high = limits
    contents = np.r_[
        centre, np.quantile(good, np.linspace(0.005, 0.995, 100)) if len(good) else centre
    ]
    held = response.chance(contents, low - width, high + width)
    held -= response.chance(contents, low + width, high - width)
    return Guard(width, float(held[1:].mean()), float(held[0]))
