"""An assay's figures of merit on independent samples (Silva et al. 2012, sections 2 and 4.4)."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...algorithms import agreement, precision
from ...algorithms.agreement import Estimate
from ...algorithms.arrays import Floats, Mask
from ...algorithms.errors import InputError
from ...algorithms.folds import numbered
from ...algorithms.net_signal import NetSignal
from ...algorithms.precision import Effect, Precision
from ...algorithms.spectra import Spectra
from ..decision import Decision, Verdict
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

    @cached_property
    def samples(self) -> list[Hashable]:
        """Without a label, replicates share an id and a reference value."""
        labels = self.labels or [""] * len(self.ids)
        rows = zip(labels, self.ids, self.references.tolist(), strict=True)
        return [label or (name, reference) for label, name, reference in rows]


@dataclass(frozen=True, eq=False)
class Validation:
    """No sample is dropped for its error, nor for lying outside the model."""

    method: AssayMethod
    study: Study
    decisions: Sequence[Decision]
    challenges: Sequence[tuple[str, Decision]]
    warnings: Sequence[str]

    @classmethod
    def of(
        cls, method: AssayMethod, study: Study, challenges: Sequence[tuple[str, Decision]] = ()
    ) -> Validation:
        _check_study(study, method.target)
        warnings = _check_independence(method, study)
        decisions = [each for batch in study.spectra for each in method.decide(batch)]
        validation = cls(method, study, decisions, challenges, warnings)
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
        """Reference and predicted, averaged for each sample: the t tests need independence."""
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
        """A challenge that could not be measured shows nothing."""
        return [each for _, each in self.challenges if each.verdict is not Verdict.INVALID]

    def _rows_with(self, column: Sequence[str]) -> list[int]:
        return [row for row, cell in enumerate(column) if cell and np.isfinite(self.values[row])]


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


def _check_independence(method: AssayMethod, study: Study) -> list[str]:
    """Refuse a calibration spectrum. An id proves nothing, so with a value it only warns."""
    history, warnings = method.history, []
    absorbance = Measurements.of(method, study.spectra, study.ids).absorbance.values
    found = zip(study.ids, history.fingerprints.find(absorbance, study.ids), strict=True)
    if reused := [(name, known) for name, known in found if known is not None]:
        name, known = reused[0]
        raise InputError(
            f"{len(reused)} of these spectra are also in the calibration: {name!r} is its sample "
            f"{known!r}. Validation needs independent samples. Remove them, or divide the table "
            "with `spectraqc split` and build again."
        )
    calibrated = set(zip(history.ids, history.references.tolist(), strict=True))
    rows = zip(study.ids, study.references.tolist(), strict=True)
    if alike := [name for name, value in rows if (name, value) in calibrated]:
        warnings.append(
            f"{len(alike)} samples, such as {alike[0]!r}, have the id and the reference value of a "
            "calibration sample. If they were only measured again, they are not independent."
        )
    if method.transfer:
        standards = method.transfer.standards.find(absorbance, study.ids)
        if count := sum(known is not None for known in standards):
            warnings.append(f"{count} of these spectra were used for the transfer, and flatter it.")
    return warnings
