"""External validation of a qualitative method: new batches, and substances that it must refuse."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from ...algorithms.arrays import Floats
from ...algorithms.copy_detection import first_of_copies
from ...algorithms.errors import listed
from ...algorithms.names import name_key
from ...algorithms.spectra import Spectra
from ..decision import Decision, Verdict
from ..findings import Finding, none_missed
from ..independence import Copy, copy_warnings, only_copies_error
from ..method import Method, SpectralMethod, stages_of_kind
from ..names import as_text
from ..report import Status
from .identity import IdentityMethod
from .selectivity import PairSelectivity, selectivity
from .training import Training

MOST_FALSE_REJECTS = 0.05
REFERENCE = "the reference"  # what a spectrum is, or passes as, where a method names nothing


class LabelledSpectra(NamedTuple):
    """Spectra that share an axis, and what is known of each."""

    spectra: Spectra
    ids: Sequence[str]
    labels: Sequence[str]
    groups: Sequence[str]  # blank where not known
    challenge: bool = False


class Trial(NamedTuple):
    """What a method made of one validation spectrum."""

    sample_id: str
    label: str
    group: str
    foreign: bool  # a challenge, or a material that the method does not name
    decision: Decision  # under its own label or, for a stranger, under none
    outcome: str  # what it passed as when no claim was made, or else the verdict
    accepted_as: list[str]  # the wrong claims that it passes under
    repeats: str | None  # the calibration spectrum that it copies
    absorbance: Floats | None = None  # if it is sound, to compare it with the other trials

    @property
    def rejected(self) -> bool:
        return not self.foreign and self.decision.verdict is not Verdict.PASS


class Rate(NamedTuple):
    """A count of errors among trials, with its confidence interval."""

    errors: int
    trials: int

    @property
    def value(self) -> float | None:
        return self.errors / self.trials if self.trials else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Clopper and Pearson's exact 95% interval."""
        wrong, right = self.errors, self.trials - self.errors
        low = float(betaincinv(wrong, right + 1, 0.025)) if wrong else 0.0
        high = float(betaincinv(wrong + 1, right, 0.975)) if right else 1.0
        return (low, high) if self.trials else None

    def __str__(self) -> str:
        return f"{self.errors} of {self.trials}"


@dataclass(frozen=True, eq=False)
class QualitativeValidation:
    """A qualitative method's trials on independent spectra, and the criteria that they meet."""

    method: Method
    trials: list[Trial]
    pairs: dict[str, list[PairSelectivity]]  # for each stage that is a library
    copies: Sequence[Copy] = ()

    @classmethod
    def of(
        cls,
        method: Method,
        sets: Sequence[LabelledSpectra],
        judged: Sequence[Trial] = (),
        leave_out_copies: bool = False,
    ) -> QualitativeValidation:
        """Try a method on these spectra.

        `judged` are further trials, such as those of the tablets in images.
        """
        known = [labelled for labelled in sets if not labelled.challenge]
        labels = [label for labelled in known for label in labelled.labels]
        pairs = {}
        for name, library in stages_of_kind(method, IdentityMethod).items():
            sound = [np.empty((0, len(library.intake.axis)))]
            sound += [_sound(library, labelled.spectra) for labelled in known]
            pairs[name] = selectivity(library, np.concatenate(sound), labels)
        tried = [*(trial for labelled in sets for trial in _try(method, labelled)), *judged]
        trials, copies = _without_copies(tried, leave_out_copies)
        return cls(method, trials, pairs, copies)

    @cached_property
    def own_trials(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.foreign]

    @cached_property
    def foreign_trials(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.foreign]

    @cached_property
    def false_accept_trials(self) -> list[Trial]:
        """The sound spectra that could have passed as something that they are not."""
        trials = self.trials if len(self.method.names) > 1 else self.foreign_trials
        return [trial for trial in trials if trial.decision.verdict is not Verdict.INVALID]

    def false_rejects(self, by_batch: bool = False) -> Rate:
        return _rate(self.own_trials, [trial.rejected for trial in self.own_trials], by_batch)

    def false_accepts(self, by_batch: bool = False) -> Rate:
        return _rate(
            self.false_accept_trials,
            [bool(trial.accepted_as) for trial in self.false_accept_trials],
            by_batch,
        )

    @cached_property
    def confusion(self) -> dict[str, Counter[str]]:
        counts: dict[str, Counter[str]] = {}
        for trial in self.own_trials + self.foreign_trials:
            misnamed = trial.foreign and trial.label in (*self.method.names, REFERENCE)
            label = f"{trial.label} (challenge)" if misnamed else trial.label
            counts.setdefault(label, Counter())[trial.outcome] += 1
        return counts

    @cached_property
    def calibration_groups(self) -> set[tuple[str, str]]:
        """The batches, as (label, group), whose name the calibration also has."""
        seen = {
            (name_key(label), group)
            for _, training in _trainings(self.method)
            for label, group in zip(training.labels, training.groups, strict=False)
        }
        return {
            (trial.label, trial.group)
            for trial in self.own_trials
            if trial.group and {(name_key(trial.label), trial.group), ("", trial.group)} & seen
        }

    @cached_property
    def collisions(self) -> list[tuple[str, str]]:
        return [p[:2] for pairs in self.pairs.values() for p in pairs if p.told_apart_by is None]

    @cached_property
    def criteria(self) -> list[Finding]:
        return list(self._findings())

    def _findings(self) -> Iterator[Finding]:
        accepts, rejects = self.false_accepts(), self.false_rejects()
        about = "False accepts", "nothing passes as what it is not"
        if accepts.trials:
            yield Finding.judged(*about, str(accepts), not accepts.errors)
        else:
            yield Finding(*about, "needs challenge samples", Status.NOT_ASSESSED)
        about = "False rejects", f"at most {MOST_FALSE_REJECTS:.0%} of rightful samples"
        few = rejects.value is not None and rejects.value <= MOST_FALSE_REJECTS
        yield Finding.judged(*about, str(rejects), few)
        about = "Independence", "no spectrum was also in the calibration"
        if _trainings(self.method):
            copies = sum(trial.repeats is not None for trial in self.own_trials)
            gone = sum(each.left_out and each.source == "calibration" for each in self.copies)
            result = f"{gone} were, and are left out" if gone else f"{copies} were"
            yield Finding.judged(*about, result, not copies)
        else:
            yield Finding(*about, "the method does not keep its spectra", Status.NOT_ASSESSED)
        if any(self.pairs.values()):
            about = "Selectivity", "every pair of materials is told apart"
            alike = listed([f"{a} and {b}" for a, b in self.collisions])
            yield Finding.judged(*about, f"not {alike}" if alike else "all are", not alike)

    @property
    def met(self) -> bool:
        return none_missed(self.criteria)

    def warnings(self) -> Iterator[str]:
        yield from copy_warnings(self.copies)
        if batches := sorted({group for _, group in self.calibration_groups}):
            yield f"The calibration has groups of these names too: {listed(batches)}. Use new ones."
        tried = {trial.label for trial in self.own_trials}
        if untried := [name for name in self.method.names if name not in tried]:
            yield f"There is no validation spectrum of {listed(untried)}."
        if not self.foreign_trials:
            yield "There is no challenge substance, so the refusal of strangers was not tested."
        elif any(part.learned_from_fakes for part in self.method.spectral_parts):
            yield (
                "The method learned from known fakes. A challenge that was among them proves "
                "nothing, and is not recognised here. Use fakes that the build has not seen."
            )
        if unsound := [t.sample_id for t in self.foreign_trials if t.outcome == Verdict.INVALID]:
            yield f"These challenges were invalid, and so tested nothing: {listed(unsound)}."

    def facts(self) -> dict[str, Any]:
        accepts, rejects = self.false_accepts(), self.false_rejects()
        closest = [pair._asdict() for pairs in self.pairs.values() for pair in pairs[:3]]
        return {
            "samples": len(self.own_trials),
            "challenges": len(self.foreign_trials),
            "batches": len({(t.label, t.group) for t in self.own_trials if t.group}) or None,
            "verdicts": dict(Counter(trial.decision.verdict.value for trial in self.own_trials)),
            "false_rejects": rejects.errors,
            "false_reject_rate": rejects.value,
            "false_reject_interval": rejects.interval,
            "false_accepts": accepts.errors,
            "false_accept_trials": accepts.trials,
            "false_accept_rate": accepts.value,
            "false_accept_interval": accepts.interval,
            "wrongly_accepted": [t.sample_id for t in self.trials if t.accepted_as] or None,
            "in_calibration": sum(trial.repeats is not None for trial in self.own_trials),
            "copies": [each._asdict() for each in self.copies] or None,
            "confusion": {label: dict(row) for label, row in self.confusion.items()},
            "collisions": [list(pair) for pair in self.collisions] or None,
            "closest_pairs": closest or None,
            "criteria": [each.as_dict() for each in self.criteria],
            "met": self.met,
            "warnings": list(self.warnings()),
        }


def _trainings(method: Method) -> list[tuple[SpectralMethod, Training]]:
    """Each part of a method that keeps its training spectra, with those spectra."""
    return [(part, kept) for part in method.spectral_parts if (kept := part.kept_training)]


def _sound(stage: SpectralMethod, spectra: Spectra) -> Floats:
    """The absorbance on a stage's grid, with NaN for each spectrum that is unsound."""
    absorbance, faults = stage.intake.admit(spectra)
    unsound = np.array([fault is not None for fault in faults], bool)
    return np.where(unsound[:, None], np.nan, absorbance.values)


def _without_copies(trials: list[Trial], leave_out: bool) -> tuple[list[Trial], list[Copy]]:
    """The trials with each spectrum once, and the copies.

    A copy whose label or outcome differs is kept.
    """
    kept, copies, seen = [], [], set()
    for row, (trial, first) in enumerate(zip(trials, _first_rows(trials), strict=True)):
        key = first, trial.label, trial.foreign, trial.rejected, tuple(trial.accepted_as)
        copy = None
        if trial.repeats is not None and not trial.foreign:
            copy = Copy(trial.sample_id, trial.repeats, "calibration", leave_out)
        elif first != row:
            copy = Copy(trial.sample_id, trials[first].sample_id, "table", key in seen)
        seen.add(key)
        copies += [copy] if copy else []
        kept += [] if copy and copy.left_out else [trial]
    if all(trial.foreign for trial in kept) and not all(trial.foreign for trial in trials):
        raise only_copies_error()
    return kept, copies


def _first_rows(trials: Sequence[Trial]) -> list[int]:
    """For each trial, the first that has its spectrum. Images may be on a grid of their own."""
    first = np.arange(len(trials))
    spectra = {row: t.absorbance for row, t in enumerate(trials) if t.absorbance is not None}
    for bands in set(map(len, spectra.values())):
        rows = np.array([row for row, each in spectra.items() if len(each) == bands])
        first[rows] = rows[first_of_copies(np.array([spectra[row] for row in rows]))]
    return list(map(int, first))


def _rate(trials: list[Trial], errors: list[bool], by_batch: bool) -> Rate:
    if not by_batch:
        return Rate(sum(errors), len(errors))
    batches = [(trial.label, trial.group) for trial in trials]
    with_errors = {batch for batch, error in zip(batches, errors, strict=True) if error}
    return Rate(len(with_errors), len(set(batches)))


def _try(method: Method, labelled: LabelledSpectra) -> Iterator[Trial]:
    names = {name_key(name): name for name in method.names}
    claims = [
        None if labelled.challenge else names.get(name_key(label)) for label in labelled.labels
    ]
    unclaimed = method.decide(labelled.spectra)
    claimed = method.decide(labelled.spectra, claims) if any(claims) else unclaimed
    passes = [{d.identity or REFERENCE} if d.verdict is Verdict.PASS else set() for d in unclaimed]
    # A library passes a claim only for the material that it names unprompted. Any other method
    # is tried under every claim.
    if not method.is_library:
        for name in method.names:
            for passed, decision in zip(passes, method.decide(labelled.spectra, name), strict=True):
                passed.update([name] if decision.verdict is Verdict.PASS else [])

    groups = as_text(labelled.groups)
    repeats: list[str | None] = [None] * len(claims)
    for part, training in _trainings(method):
        found = training.repeats(_sound(part, labelled.spectra))
        repeats = [new if old is None else old for old, new in zip(repeats, found, strict=True)]
    gridded = [*(part for part, _ in _trainings(method)), *method.spectral_parts]
    absorbance = _sound(gridded[0], labelled.spectra)
    for row, (claim, free) in enumerate(zip(claims, unclaimed, strict=True)):
        foreign = labelled.challenge or (claim is None and bool(names))
        label = claim or labelled.labels[row]
        outcome = (
            (free.identity or REFERENCE) if free.verdict is Verdict.PASS else free.verdict.value
        )
        wrong = sorted(passes[row] - (set() if foreign else {claim or REFERENCE}))
        sample, group = labelled.ids[row], groups[row]
        judged = claimed[row], outcome, wrong
        yield Trial(sample, label, group, foreign, *judged, repeats[row], absorbance[row])
