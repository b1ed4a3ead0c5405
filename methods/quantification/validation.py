"""An assay's figures of merit on independent samples (Silva et al. 2012, sections 2 and 4.4)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...algorithms import agreement, precision
from ...algorithms.agreement import Estimate
from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.copy_detection import first_of_copies
from ...algorithms.errors import InputError
from ...algorithms.folds import numbered
from ...algorithms.net_signal import NetSignal
from ...algorithms.precision import Effect, Precision
from ...algorithms.spectra import Spectra
from ..copies import Copies, joined
from ..decision import Decision, Verdict
from ..independence import Copy, copy_warnings, only_copies_error, reused_spectra_error
from .assay import AssayMethod
from .history import rms
from .measurements import Measurements

MOST_LEVELS = 50  # of a robustness factor


@dataclass(frozen=True, eq=False)
class Study:
    """Validation spectra, and what is known of each. A blank cell says nothing."""

    spectra: Sequence[Spectra]
    ids: Sequence[str]
    references: Floats
    labels: Sequence[str] | None = None  # the sample that a spectrum is a replicate of
    runs: Sequence[str] | None = None  # its day, analyst or instrument
    factors: Mapping[str, Sequence[str]] = field(default_factory=dict)  # varied on purpose
    first: Indices | None = None  # equal for the rows that hold one spectrum

    @cached_property
    def samples(self) -> list[Hashable]:
        """The sample that each spectrum is of.

        Without a label, replicates share an id and a reference value.
        """
        labels = self.labels or [""] * len(self.ids)
        rows = zip(labels, self.ids, self.references.tolist(), strict=True)
        samples: list[Hashable] = [label or (name, reference) for label, name, reference in rows]
        return samples if self.first is None else joined(samples, self.first)

    @cached_property
    def measured(self) -> list[int]:
        """The rows that are measurements of their own, and so can show precision."""
        if self.first is None:
            return list(range(len(self.ids)))
        return sorted(np.unique(self.first, return_index=True)[1].tolist())

    def only(self, wanted: Mask) -> Study:
        """The study of these rows alone."""

        def pick(cells: Sequence[str]) -> list[str]:
            return list(compress(cells, wanted))

        masks = np.split(wanted, np.cumsum([len(batch) for batch in self.spectra])[:-1])
        batches = zip(self.spectra, masks, strict=True)
        return Study(
            [batch.take(np.flatnonzero(mask)) for batch, mask in batches if mask.any()],
            pick(self.ids),
            self.references[wanted],
            self.labels and pick(self.labels),
            self.runs and pick(self.runs),
            {name: pick(levels) for name, levels in self.factors.items()},
            None if self.first is None else self.first[wanted],
        )


@dataclass(frozen=True, eq=False)
class AssayValidation:
    """An assay's results on independent samples, and the figures of merit that they give.

    No sample is dropped for its error, nor for lying outside the model.
    """

    method: AssayMethod
    study: Study
    decisions: Sequence[Decision]
    challenges: Sequence[tuple[str, Decision]]
    warnings: Sequence[str]
    copies: Sequence[Copy] = ()

    @classmethod
    def of(
        cls,
        method: AssayMethod,
        study: Study,
        challenges: Sequence[tuple[str, Decision]] = (),
        leave_out_copies: bool = False,
    ) -> AssayValidation:
        """A calibration spectrum in `study` is an error, unless `leave_out_copies` is set."""
        _check_study(study, method.target)
        study, copies = _without_copies(method, study, leave_out_copies)
        warnings = [*copy_warnings(copies), *_remeasured(method, study)]
        decisions = [each for batch in study.spectra for each in method.decide(batch)]
        validation = cls(method, study, decisions, challenges, warnings, copies)
        unsound = [(n, d) for n, d in zip(study.ids, decisions, strict=True) if d.value is None]
        if unsound:
            name, first = unsound[0]
            cause = f"{len(unsound)} of the spectra gave no value, such as {name!r}."
            if not validation.compared.any():
                raise InputError(f"{cause} {first.reasons[0].message}")
            warnings.append(f"{cause} {first.reasons[0].message}")
        return validation

    @cached_property
    def values(self) -> Floats:
        return np.array([each.value for each in self.decisions], float)

    @cached_property
    def compared(self) -> Mask:
        """The spectra that have both a value and a reference value."""
        return np.isfinite(self.values - self.study.references)

    @property
    def references(self) -> Floats:
        return self.study.references[self.compared]

    @property
    def errors(self) -> Floats:
        return self.values[self.compared] - self.references

    @cached_property
    def inside(self) -> Mask:
        """Whether each spectrum is sound and within the model."""
        return np.array([d.value is not None and "bands" not in d.scores for d in self.decisions])

    @cached_property
    def pairs(self) -> tuple[Floats, Floats]:
        """The reference and predicted values, averaged for each sample.

        The t tests need independent samples.
        """
        sample = numbered([self.study.samples[row] for row in np.flatnonzero(self.compared)])
        reference, predicted = (
            np.bincount(sample, each) / np.bincount(sample)
            for each in (self.references, self.values[self.compared])
        )
        return reference.round(12), predicted

    @property
    def rmsep(self) -> float:
        return rms(self.errors)

    @property
    def sep(self) -> float | None:
        return float(self.errors.std(ddof=1)) if len(self.errors) > 1 else None

    @cached_property
    def covered(self) -> int:
        """How many of the 95% intervals hold their reference value."""
        rows = zip(self.decisions, self.study.references.tolist(), strict=True)
        return sum(d.interval[0] <= known <= d.interval[1] for d, known in rows if d.interval)

    @cached_property
    def bias(self) -> Estimate | None:
        return agreement.mean_difference(*self.pairs)

    @cached_property
    def line(self) -> tuple[Estimate, Estimate] | tuple[None, None]:
        """The intercept and the slope."""
        return agreement.straight_line(*self.pairs) or (None, None)

    @cached_property
    def curvature(self) -> Estimate | None:
        return agreement.curvature(*self.pairs)

    @property
    def correlation(self) -> float | None:
        varied = self.line[1] is not None and np.ptp(self.pairs[1]) > 0
        return float(np.corrcoef(*self.pairs)[0, 1]) if varied else None

    @cached_property
    def repeatability(self) -> Precision | None:
        study, rows = self.study, self._rows_with(self.study.ids)
        columns = [study.samples, study.runs or study.samples, *study.factors.values()]
        cells = [tuple(column[row] for column in columns) for row in rows]
        return precision.repeatability(self.values[rows], cells)

    @cached_property
    def intermediate_precision(self) -> Precision | None:
        study, rows = self.study, self._rows_with(self.study.runs or ())
        if not (rows and study.runs):
            return None
        columns = [study.samples, *study.factors.values()]
        samples = [tuple(column[row] for column in columns) for row in rows]
        runs = [study.runs[row] for row in rows]
        return precision.intermediate_precision(self.values[rows], samples, runs)

    @cached_property
    def robustness(self) -> dict[str, Effect | None]:
        effects = {}
        for name, levels in self.study.factors.items():
            rows = self._rows_with(levels)
            samples, given = [self.study.samples[r] for r in rows], [levels[r] for r in rows]
            effects[name] = precision.effect(self.values[rows], samples, given) if rows else None
        return effects

    @property
    def net_signal(self) -> NetSignal:
        length = float(np.linalg.norm(self.method.model.coefficients))
        return NetSignal(1 / length, self.method.history.noise)

    @property
    def sound_challenges(self) -> list[Decision]:
        """The decisions on the challenges that could be measured. The others show nothing."""
        return [each for _, each in self.challenges if each.verdict is not Verdict.INVALID]

    @property
    def passed_challenges(self) -> int:
        """How many challenges passed.

        One that is held only because the assay is unfit counts, having passed every test of its
        own.
        """
        return sum(all(r.code == "unfit" for r in each.reasons) for each in self.sound_challenges)

    def _rows_with(self, column: Sequence[str]) -> list[int]:
        rows = self.study.measured if column else ()
        return [row for row in rows if column[row] and np.isfinite(self.values[row])]


def _check_study(study: Study, target: str) -> None:
    labels, known = study.labels or [""] * len(study.ids), np.isfinite(study.references)
    for name, label, has_value in zip(study.ids, labels, known, strict=True):
        if not (has_value or (label and known.any())):
            raise InputError(
                f"Sample {name!r} has no reference value of {target}. Enter it or remove the row; "
                "only a replicate that --label names may go without."
            )
    for name, levels in study.factors.items():
        if len(set(levels)) > MOST_LEVELS:
            raise InputError(f"{name} has over {MOST_LEVELS} levels. A --factor needs just a few.")


def _without_copies(method: AssayMethod, study: Study, leave_out: bool) -> tuple[Study, list[Copy]]:
    """The study with each spectrum once, and the copies that it held."""
    ids, measured = study.ids, Measurements.of(method, study.spectra, study.ids)
    sound = np.array([fault is None for fault in measured.faults])
    absorbance = np.where(sound[:, None], measured.absorbance.values, np.nan)
    first = first_of_copies(absorbance)
    references = _shared_references(study.references, first)
    once = np.isin(np.arange(len(ids)), Copies.of(first, ids, references.tolist()).kept)
    found = {
        row: Copy(ids[row], ids[first[row]], "table", not once[row])
        for row in np.flatnonzero(first != np.arange(len(ids))).tolist()
    }
    if method.transfer:
        for row, name in enumerate(method.transfer.standards.find(absorbance, ids)):
            if name is not None and (once[row] or leave_out):
                found[row] = Copy(ids[row], name, "transfer", leave_out)
    for row, name in enumerate(method.history.fingerprints.find(absorbance, ids)):
        if name is not None:
            found[row] = Copy(ids[row], name, "calibration", leave_out)
    copies = [found[row] for row in sorted(found)]
    if not leave_out and any(each.source == "calibration" for each in copies):
        raise reused_spectra_error(copies)
    wanted = np.array([row not in found or not found[row].left_out for row in range(len(ids))])
    if not np.isfinite(references[wanted]).any():
        raise only_copies_error()
    return replace(study, references=references, first=first).only(wanted), copies


def _shared_references(references: Floats, first: Indices) -> Floats:
    """The reference values, where a row with none takes that of a copy of its spectrum."""
    known = np.isfinite(references)
    shared = np.full(len(references), np.nan)
    shared[first[known]] = references[known]
    return np.where(known, references, shared[first])


def _remeasured(method: AssayMethod, study: Study) -> Iterator[str]:
    """Warn of samples that have the id and the value of a calibration sample.

    An id proves nothing, so this is no error.
    """
    history = method.history
    calibrated = set(zip(history.ids, history.references.tolist(), strict=True))
    rows = zip(study.ids, study.references.tolist(), strict=True)
    if alike := [name for name, value in rows if (name, value) in calibrated]:
        yield (
            f"{len(alike)} samples, such as {alike[0]!r}, have the id and the reference value of a "
            "calibration sample. If they were only measured again, they are not independent."
        )
