"""A second look at materials that the library confuses, in the range that tells them apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Axis
from ...algorithms.chain import Chain
from ...algorithms.discriminant import Discriminant
from ...algorithms.folds import left_out
from ...algorithms.matching import rows_of
from ...algorithms.spectra import Spectra, Spectrum
from ...algorithms.steps import SNV, Ranges
from ..recipe import format_recipe
from .preprocessing import Steps, derivatives

RISK = 0.001  # that a spectrum of one material is cleared as its look-alike
AMPLE = 12.0  # deviations of separation, beyond which no better range is sought
TOO_CLOSE = 2.0  # over the whole range; no part of it would give enough
FURTHEST = 0.4  # of the way to a look-alike; the middle belongs to neither
FEWEST_SPECTRA = 3  # of each material, to measure how well a pair separates
_FEWEST_BANDS = 20


@dataclass(frozen=True)
class Pair:
    """Two look-alikes, and how well they are told apart.

    A spectrum's position runs from 0 at the first to 1 at the second.
    """

    materials: tuple[str, str]
    separation: float  # of left-out spectra, in standard deviations
    # How far from each material towards the other a spectrum may lie. None: they collide.
    limits: tuple[float, float] | None


class Contrast(NamedTuple):
    """Where one spectrum lies on the way from a material to its look-alike."""

    other: str
    position: float
    limit: float | None
    other_limit: float | None

    @property
    def cleared(self) -> bool:
        return self.limit is not None and self.position <= self.limit

    @property
    def is_the_other(self) -> bool:
        return self.other_limit is not None and 1 - self.position <= self.other_limit


@dataclass(frozen=True, eq=False)
class SubLibrary:
    """A discriminant for a few look-alikes, in the range that tells them apart best."""

    materials: tuple[str, ...]
    bands: Ranges
    steps: Steps
    discriminant: Discriminant
    pairs: tuple[Pair, ...]

    def contrasts(self, material: str, absorbance: Spectrum) -> list[Contrast]:
        sides = self._sides.get(material, [])
        others = np.array([self._rows[other] for other, _, _ in sides], np.intp)
        x = self._chain.apply(absorbance).values
        found = self.discriminant.positions(x, np.full_like(others, self._rows[material]), others)
        return [
            Contrast(other, position, *limits)
            for (other, *limits), position in zip(sides, found.tolist(), strict=True)
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "materials": list(self.materials),
            "range": self.bands.ranges[0],
            "preprocess": format_recipe(self.steps),
        }

    @cached_property
    def _chain(self) -> Chain:
        return Chain([self.bands, *self.steps])

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {material: row for row, material in enumerate(self.materials)}

    @cached_property
    def _sides(self) -> dict[str, list[tuple[str, float | None, float | None]]]:
        sides: dict[str, list[tuple[str, float | None, float | None]]] = {}
        for pair in self.pairs:
            (a, b), (for_a, for_b) = pair.materials, pair.limits or (None, None)
            sides.setdefault(a, []).append((b, for_a, for_b))
            sides.setdefault(b, []).append((a, for_b, for_a))
        return sides


def build_sublibrary(
    spectra: Spectra,
    materials: Sequence[str],
    member: Indices,
    folds: Indices,
    pairs: Sequence[tuple[int, int]],
) -> SubLibrary:
    """The range and preprocessing under which left-out spectra of `pairs` lie furthest apart."""
    rows = rows_of(member)
    sides = [(rows[a], a, b) for pair in pairs for a, b in (pair, pair[::-1])]
    sizes = [len(each) for each, _, _ in sides]
    tried = np.concatenate([each for each, _, _ in sides])
    own, other = np.repeat([side[1:] for side in sides], sizes, axis=0).T
    measurable = any(min(len(rows[a]), len(rows[b])) >= FEWEST_SPECTRA for a, b in pairs)

    best: tuple[float, Ranges, Steps, Floats, list[_Gap]] | None = None
    for bands, steps in _settings(spectra.axis):
        if best and bands != best[1] and best[0] < 1.05 * TOO_CLOSE:
            break
        x = Chain([bands, *steps]).apply(spectra).values
        if best and not np.isfinite(x).all():  # some spectrum is flat in this range
            continue
        x, positions = np.nan_to_num(x), np.zeros(len(tried))
        for out in left_out(folds):
            now, model = out[tried], Discriminant.fit(x[~out], member[~out])
            positions[now] = model.positions(x[tried[now]], own[now], other[now])
        parts = np.split(positions, np.cumsum(sizes)[:-1])
        gaps = [_Gap(*both) for both in zip(parts[::2], parts[1::2], strict=True)]
        # The harmonic mean heeds the closest pair. The best of many tries is partly luck, so a
        # later one must win clearly.
        merit = 1 / float(np.mean([1 / np.clip(gap.separation, TOO_CLOSE, AMPLE) for gap in gaps]))
        if best is None or merit > 1.1 * best[0]:
            best = merit, bands, steps, x, gaps
        if 1.1 * best[0] >= AMPLE or not measurable:
            break
    assert best is not None
    _, bands, steps, x, gaps = best
    found = (
        Pair((materials[a], materials[b]), gap.separation, gap.limits())
        for (a, b), gap in zip(pairs, gaps, strict=True)
    )
    return SubLibrary(tuple(materials), bands, steps, Discriminant.fit(x, member), tuple(found))


class _Gap:
    """The positions of a pair's left-out spectra, each from its own material towards the other."""

    def __init__(self, first: Floats, second: Floats) -> None:
        self.sides = first, second
        self.freedom = len(first) + len(second) - 2
        self.measured = min(len(first), len(second)) >= FEWEST_SPECTRA
        squares = sum(len(side) * float(side.var()) for side in self.sides)
        self.deviation = max(np.sqrt(squares / max(self.freedom, 1)), 1e-6)
        width = 1 - first.mean() - second.mean()
        self.separation = max(0.0, float(width / self.deviation)) if self.measured else 0.0

    def limits(self) -> tuple[float, float] | None:
        """The limit for each material, or None unless most spectra of both would be cleared."""
        if not self.measured:
            return None
        first, second = self._limit(*self.sides), self._limit(*self.sides[::-1])
        usable = first > np.median(self.sides[0]) and second > np.median(self.sides[1])
        return (first, second) if usable else None

    def _limit(self, own: Floats, other: Floats) -> float:
        """A limit that is clear of the other material, and that a blend would not pass."""
        deviation = np.sqrt((other.var(ddof=1) + self.deviation**2) / 2 * (1 + 1 / len(other)))
        tail = other.mean() + scipy.special.stdtrit(self.freedom, 1 - RISK) * deviation
        clear = 1 - max(tail, other.max() + deviation / 2)
        return float(min(clear, FURTHEST, max(own.mean() + 6 * self.deviation, 0.25)))


def _settings(axis: Axis) -> Iterator[tuple[Ranges, Steps]]:
    """The ranges and recipes to try.

    They are the whole range, then overlapping halves and quarters, each with three recipes.
    """
    for parts in (1, 2, 4):
        width = len(axis) // parts
        if parts > 1 and width < _FEWEST_BANDS:
            return
        for start in np.linspace(0, len(axis) - width, 2 * parts - 1).astype(int).tolist():
            window = Axis(axis.values[start : start + width], axis.unit)
            whole = [s for s in axis.segments if s.start < start + width and s.stop > start]
            shortest = min(min(s.stop, start + width) - max(s.start, start) for s in whole)
            filters = [*derivatives(window, 1)[:1], *derivatives(window, 2)[:1]]
            for steps in [*(filters if shortest >= 11 else ()), (SNV(),)]:
                yield Ranges((window.extent,)), steps
