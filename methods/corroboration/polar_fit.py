"""Building a polar method: scan for the window, fit the ellipses, and test all of that afresh."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Range, describe_range
from ...algorithms.errors import InputError
from ...algorithms.polar import Ellipse, centres_of_gravity, confusion
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Step
from ..calibration import Calibration
from .mixtures import MixtureShares
from .picking import spacing
from .polar import OUTER_LEVEL, Maker, PolarMethod, angles
from .trials import UNGROUPED, Labelled, Tally

FEWEST_SPECTRA = 5
FEWEST_BANDS = 5
MOST_MAKERS = 50
MOST_WINDOWS = 700
WINDOW_SHARE = 1 / 7  # Khan scanned 1100-2500 nm with a window of 200 nm
ANGLE_MARGIN = 3.0  # times the widest angle in the calibration
LEAST_ANGLE = 1e-3  # degrees: rounding alone gives 1e-6

_Fold: TypeAlias = tuple[PolarMethod, Mask]  # a method, and the rows to try it on


def build_polar(
    spectra: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[Step] | None = None,
    width: float | None = None,
    scan: bool = True,
    level: float = 0.99,
) -> PolarMethod:
    """A method with an ellipse for each label, in the window that tells them apart best.

    `spectra` are (n, bands), and `labels`, `ids` and `groups` have an entry for each. `ranges` and
    the window's `width` are in the unit of the axis. `level` is the share of a maker's spectra that
    its ellipse should hold.

    The whole build, scan included, is repeated without each group and without each maker, and
    judged on what was left out.

    >>> build_polar(spectra, makers, groups=batches).decide(tablets)
    """
    calibration = Calibration.of(spectra, ids, ranges, labels=labels, groups=groups)
    given = Labelled.of(calibration, labels, groups)
    names, members = given.names, given.members
    if not 2 <= len(names) <= MOST_MAKERS:
        raise InputError(
            f"A polar method tells 2 to {MOST_MAKERS} makers apart, and the labels name "
            f"{len(names)}. For one product alone, build a conformity method."
        )
    for name, count in zip(names, np.bincount(members).tolist(), strict=True):
        if count < FEWEST_SPECTRA:
            few = f"{name} has {count} spectra, and an ellipse needs {FEWEST_SPECTRA}."
            raise InputError(" ".join([few, *given.warnings]))
    if width is not None and not scan:
        raise InputError("A width is for the scan. Without the scan, give a range.")
    builder = _Builder(
        given.calibration, names, members, given.batches, steps or (), width, scan, level
    )
    method, confused = builder.fit(np.ones(len(members), bool))

    folds = builder.without(given.folds, strangers=False)
    own = builder.tally(folds)
    foreign = builder.tally(builder.without([members == row for row in range(len(names))], True))
    makers = tuple(
        replace(maker, left_out=own[maker.name], as_stranger=foreign[maker.name])
        for maker in method.makers
    )
    method = replace(method, makers=makers, mixtures=builder.mix(method, folds))
    warnings = *given.warnings, *_warnings(method, confused, groups is not None)
    return replace(method, warnings=warnings)


@dataclass(frozen=True, eq=False)
class _Builder:
    """Fits a polar method to any part of the calibration, and tests it on the rest."""

    calibration: Calibration
    names: tuple[str, ...]
    members: Indices
    batches: Indices | None
    steps: Sequence[Step]
    width: float | None
    scan: bool
    level: float

    def fit(self, rows: Mask) -> tuple[PolarMethod, Floats]:
        """The method that these rows alone would give, and the `confusion` of its scan."""
        fitted, features = self.calibration.take(np.flatnonzero(rows)).preprocess(self.steps)
        members, batches = self.members[rows], None if self.batches is None else self.batches[rows]

        width = self._bands(features) if self.scan else len(features.axis)
        last = len(features.axis) - width
        starts = np.linspace(0, last, min(last + 1, MOST_WINDOWS)).round().astype(np.intp)
        points = centres_of_gravity(features.values, starts, width)
        confused = confusion(points, members, batches)
        worst = confused.max(axis=(1, 2))
        best = int(worst.argmin())

        def maker(number: int) -> Maker:
            own = members == number
            mean = features.values[own].mean(axis=0)
            widest = max(ANGLE_MARGIN * angles(features.values[own], mean[None]).max(), LEAST_ANGLE)
            ellipse = Ellipse.fit(points[best, own], None if batches is None else batches[own])
            return Maker(self.names[number], ellipse, points[best, own], mean, float(widest))

        method = PolarMethod(
            self.calibration.intake,
            fitted,
            tuple(map(maker, np.unique(members).tolist())),
            features.axis.values,
            int(starts[best]),
            width,
            np.column_stack([starts, worst]),
            self.level,
        )
        return method, confused

    def without(self, folds: Sequence[Mask], strangers: bool) -> list[_Fold]:
        """A method built without each fold, with the rows to try it on.

        Only with `strangers` is a spectrum tried when its whole maker was left out.
        """
        built = []
        for out in folds:
            enough = np.bincount(self.members[~out], minlength=len(self.names)) >= FEWEST_SPECTRA
            tested = out if strangers else out & enough[self.members]
            if tested.any() and enough.sum() >= 2:
                built.append((self.fit(~out & enough[self.members])[0], tested))
        return built

    def tally(self, folds: Sequence[_Fold]) -> dict[str, Tally]:
        tallies = dict.fromkeys(self.names, Tally())
        for method, out in folds:
            for row in np.unique(self.members[out]):
                name = self.names[row]
                decisions = method.decide(
                    self.calibration.absorbance.take(out & (self.members == row))
                )
                tallies[name] = tallies[name].adding(name, decisions)
        return tallies

    def mix(self, whole: PolarMethod, folds: Sequence[_Fold]) -> MixtureShares:
        """Find the share at which each maker's product is caught in each other one.

        A mixture counts as passing if it fits the whole method, or the one that left it out.
        """
        absorbance, hosts = self.calibration.absorbance, np.zeros(len(self.members), bool)
        for _, out in folds:
            hosts |= out

        def passes(values: Floats, host: int, rows: Indices) -> Mask:
            mixed = replace(absorbance, values=values)
            passed = whole.matches(mixed, self.names[host])
            for method, out in folds:
                if (own := out[rows]).any():
                    passed[own] |= method.matches(mixed.take(own), self.names[host])
            return passed

        return MixtureShares.tried(absorbance.values, self.members, hosts, passes)

    def _bands(self, features: Spectra) -> int:
        count, step = len(features.axis), spacing(features.axis)
        if self.width is None:
            return min(count, max(FEWEST_BANDS, round(WINDOW_SHARE * count) + 1))
        least, most = (FEWEST_BANDS - 1) * step, (count - 1) * step
        if not least - step / 2 < self.width < most + step / 2:
            raise InputError(f"The width must be from {least:g} to {most:g}, not {self.width:g}.")
        return round(self.width / step) + 1


def _warnings(method: PolarMethod, confused: Floats, grouped: bool) -> Iterator[str]:
    starts = method.scan[:, 0].astype(np.intp)
    for (i, first), (j, second) in combinations(enumerate(method.makers), 2):
        nearest = max(
            first.ellipse.log_probability(second.points).max(),
            second.ellipse.log_probability(first.points).max(),
        )
        if 10**nearest >= 1 - OUTER_LEVEL:
            start = int(starts[confused[:, i, j].argmin()])
            low, high = method.positions[[start, start + method.width - 1]].tolist()
            better = describe_range((low, high), method.intake.axis.unit)
            yield f"The ellipses of {first.name} and {second.name} overlap." + (
                f" A method for this pair alone would use {better}." * (start != method.start)
            )
    for maker in method.makers:
        yield from maker.left_out.warnings(maker.name)
        if (tally := maker.as_stranger).mistaken:
            yield (
                f"Built without {maker.name}, the method passed {tally.mistaken} of its "
                f"{tally.tried} spectra as another's. A maker that it has not seen may pass too."
            )
    if len(method.makers) == 2:
        yield "With two makers, nothing shows that a third would be refused. Test conformity too."
    if not grouped:
        yield UNGROUPED
