"""Identification by the positions of the deepest second-derivative peaks (Khan 2003, chapter 6)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.peaks import deepest_minima, derivative_noise, pair_counts, shared_peaks
from ...algorithms.spectra import Spectra
from ..calibration import Calibration
from ..decision import Decision, Reason
from ..method import SpectralMethod
from ..scope import Detection, Scope
from .mixtures import MixtureShares
from .picking import BORDERLINE, MATCHES, choose_tolerance, pick, resolution, second_derivative
from .ranking import Ranking
from .scopes import BuildTrials
from .trials import UNGROUPED, Labelled, Tally


@dataclass(frozen=True, eq=False)
class PeakMethod(SpectralMethod):
    """A library that names a material by the positions of its deepest peaks."""

    materials: tuple[str, ...]
    peaks: Floats  # a row for each material, deepest first
    window: int
    tolerance: float
    least_matches: int
    borderline_matches: int
    left_out: tuple[Tally, ...] = ()
    warnings: tuple[str, ...] = ()
    type: Literal["peaks"] = "peaks"
    as_stranger: tuple[Tally, ...] = ()
    mixtures: MixtureShares | None = None

    def __post_init__(self) -> None:
        if self.peaks.ndim != 2 or len(self.peaks) != len(self.materials):
            raise InputError("Each material needs one row of peaks.")
        if not (count := self.peaks.shape[1]) / 2 < self.least_matches <= count:
            raise InputError(
                f"A match needs over half of the {count} peaks, and at most all; "
                f"not {self.least_matches}."
            )

    @property
    def names(self) -> tuple[str, ...]:
        return self.materials

    @property
    def is_library(self) -> bool:
        return True

    def scope(self, material: str | None = None) -> Scope:
        return self._trials.scope(material)

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        return self._trials.detections(material)

    @property
    def _trials(self) -> BuildTrials:
        return BuildTrials(
            "material", self.materials, self.left_out, self.as_stranger, self.mixtures
        )

    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        found = pick(features, absorbance, self.window)
        return [self.judge_peaks(*each) for each in zip(found, claims, strict=True)]

    def judge_peaks(self, found: Floats, claim: str | None) -> Decision:
        count, least = self.peaks.shape[1], self.least_matches
        found = found[:count]
        shared = shared_peaks(found, self.peaks, self.tolerance)
        ranked, matches = np.argsort(-shared, kind="stable"), shared >= least
        faint = len(found) < least  # too noisy to match anything, so it rules nothing out

        def shortfall(row: int) -> Reason:
            if faint:
                message = (
                    f"Only {len(found)} peaks stand above the noise, and a match needs {least}. "
                    "Measure again, with more sample or more scans."
                )
                return Reason("few_peaks", message, len(found), least)
            message = (
                f"{shared[row]} of {count} peaks match {self.materials[row]}, under {least}. "
                "Hold it, and compare the spectra."
            )
            return Reason("few_matches", message, int(shared[row]), least)

        decision = Ranking(
            self.materials,
            ranked,
            matches,
            plausible=(shared >= self.borderline_matches) | faint,
            contenders=matches | self._with_same_peaks(int(ranked[0])),
            figures=lambda row: {"matched": int(shared[row])},
            shortfall=shortfall,
        ).decide(claim)
        return replace(decision, scores={**decision.scores, "peaks": found.tolist()})

    def _with_same_peaks(self, row: int) -> Mask:
        """The materials whose own reference would match this one's."""
        return shared_peaks(self.peaks[row], self.peaks, self.tolerance) >= self.least_matches

    @cached_property
    def collisions(self) -> list[tuple[str, str]]:
        return [
            (name, self.materials[other])
            for row, name in enumerate(self.materials)
            for other in np.flatnonzero(self._with_same_peaks(row)).tolist()
            if other > row
        ]

    def summary(self) -> dict[str, Any]:
        pairs = pair_counts(self.peaks, self.tolerance).tolist()
        return {
            **super().summary(),
            "materials": list(self.materials),
            "peaks": self.peaks.shape[1],
            "min_matches": self.least_matches,
            "tolerance": self.tolerance,
            "pairs_sharing": {str(shared): count for shared, count in enumerate(pairs) if count},
            "left_out": dict(zip(self.materials, map(asdict, self.left_out), strict=False)),
            "warnings": list(self.warnings),
        }


def build_peaks(
    spectra: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    peaks: int | None = None,
    min_matches: int | None = None,
    tolerance: float | None = None,
    window: int | None = None,
) -> PeakMethod:
    """A library of the 6, 12 or 25 deepest `peaks` of each label's mean spectrum.

    By default it takes the most that all have. `spectra` are (n, bands), and `labels`, `ids` and
    `groups` have an entry for each. `ranges` and `tolerance` are in the unit of the axis, and
    `window` is in bands.

    >>> build_peaks(spectra, labels, peaks=12).decide(drums, "Lactose")
    """
    if peaks is not None and peaks not in MATCHES:
        raise InputError(f"Peak matching takes 6, 12 or 25 peaks, not {peaks}.")
    calibration = Calibration.of(spectra, ids, ranges, labels=labels, groups=groups)
    given = Labelled.of(calibration, labels, groups)
    calibration, names, members = given.calibration, given.names, given.members
    absorbance, axis = calibration.absorbance, calibration.intake.axis
    step = second_derivative(axis, window)
    steps, derivatives = calibration.preprocess([step])
    noise = derivative_noise(absorbance.values, axis, step.window)

    def reference(rows: Mask) -> Floats:
        """The peaks of these rows' mean, above the noise of one scan, as a sample's must be."""
        mean, floor = derivatives.values[rows].mean(axis=0), np.median(noise[rows], axis=0)
        return deepest_minima(mean, floor, axis, step.window // 2)

    references = [reference(members == row) for row in range(len(names))]
    count = _count_peaks(names, references, peaks)
    least = MATCHES[count] if min_matches is None else min_matches
    method = PeakMethod(
        calibration.intake,
        steps,
        names,
        np.array([each[:count] for each in references]),
        step.window,
        choose_tolerance(tolerance, resolution(axis)),
        least,
        min(least, BORDERLINE[count]),
    )

    found, tallies = pick(derivatives.values, absorbance, step.window), [Tally()] * len(names)
    unseen: dict[int, Floats] = {}  # for each spectrum, its material's peaks when it was left out
    for out in given.folds:
        table, tested = method.peaks.copy(), np.intersect1d(members[out], members[~out]).tolist()
        for row in tested:
            kept = reference((members == row) & ~out)[:count]
            table[row] = np.pad(kept, (0, count - len(kept)), constant_values=np.inf)
        others = replace(method, peaks=table)
        for row in tested:
            trials = np.flatnonzero(out & (members == row)).tolist()
            decisions = [others.judge_peaks(found[trial], None) for trial in trials]
            tallies[row] = tallies[row].adding(names[row], decisions)
            unseen |= dict.fromkeys(trials, table[row])
    return replace(
        method,
        left_out=tuple(tallies),
        warnings=(*given.warnings, *_warnings(method, tallies, grouped=groups is not None)),
        as_stranger=tuple(_as_stranger(method, row, found, members) for row in range(len(names))),
        mixtures=_mix(method, absorbance, members, unseen),
    )


def _as_stranger(method: PeakMethod, row: int, found: Sequence[Floats], members: Indices) -> Tally:
    """How one material's spectra fare in a library that lacks it."""
    if len(names := method.materials) == 1:
        return Tally()
    rest = names[:row] + names[row + 1 :]
    others = replace(method, materials=rest, peaks=np.delete(method.peaks, row, axis=0))
    trials = np.flatnonzero(members == row).tolist()
    return Tally().adding(names[row], [others.judge_peaks(found[each], None) for each in trials])


def _mix(
    method: PeakMethod, absorbance: Spectra, members: Indices, unseen: Mapping[int, Floats]
) -> MixtureShares:
    """Find the share at which each material is caught in each other one.

    A mixture counts as passing if it has its material's peaks, or those found without it.
    """

    def passes(values: Floats, host: int, rows: Indices) -> Mask:
        mixed, passed = replace(absorbance, values=values), np.zeros(len(rows), bool)
        for trial, peaks in enumerate(pick(method.features(mixed), mixed, method.window)):
            references = np.array([method.peaks[host], unseen[rows[trial]]])
            shared = shared_peaks(peaks[: references.shape[1]], references, method.tolerance)
            passed[trial] = shared.max() >= method.least_matches
        return passed

    hosts = np.isin(np.arange(len(members)), list(unseen))
    return MixtureShares.tried(absorbance.values, members, hosts, passes)


def _count_peaks(names: Sequence[str], references: Sequence[Floats], asked: int | None) -> int:
    fewest, name = min(zip(map(len, references), names, strict=True))
    count = asked or max((n for n in MATCHES if n <= fewest), default=min(MATCHES))
    if fewest < count:
        raise InputError(
            f"{name} has only {fewest} peaks above the noise, and {count} are needed. Ask for "
            "fewer peaks, widen the range, or leave it out."
        )
    return count


def _warnings(method: PeakMethod, tallies: Sequence[Tally], grouped: bool) -> Iterator[str]:
    for first, second in method.collisions:
        yield f"{first} and {second} have the same peaks, so neither will pass."
    for name, tally in zip(method.materials, tallies, strict=True):
        yield from tally.warnings(name)
    if not grouped and any(tally.tried for tally in tallies):
        yield UNGROUPED
