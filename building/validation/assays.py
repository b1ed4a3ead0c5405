"""Validates an assay, or each assay of a sequence, against reference values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.names import same_name
from ...drivers.formats import Dataset
from ...methods import Method, MethodFile
from ...methods.method import stages_of_kind
from ...methods.quantification.assay import AssayMethod
from ...methods.quantification.criteria import Criteria
from ...methods.quantification.merit import figures_of_merit
from ...methods.quantification.validation import AssayValidation, Study
from ...methods.report import Report
from ..reading import column
from .result import ValidationResult


class Columns(NamedTuple):
    target: str | None
    label: str | None
    group: str | None
    factors: Sequence[str]


def assays_of(method: Method) -> dict[str, AssayMethod]:
    """A method's assays, by the name of the stage. An assay by itself is named for its target."""
    found = stages_of_kind(method, AssayMethod)
    return {stage or assay.target: assay for stage, assay in found.items()}


def validate_assays(
    stored: MethodFile,
    name: str,
    samples: list[Dataset],
    challenges: list[Dataset],
    columns: Columns,
    criteria: Criteria,
    leave_out_copies: bool = False,
) -> ValidationResult:
    """Work out each assay's figures of merit. `name` is the method's, for messages."""
    assays = assays_of(stored.method)
    in_units = (columns.target, criteria.max_rmsep, criteria.max_bias, criteria.label_claim)
    if len(assays) > 1 and any(in_units):
        raise InputError(
            f"{name} holds {len(assays)} assays. To give one a --target, or limits in its own "
            "unit, validate its own method file."
        )
    challenged = [
        pair
        for each in challenges
        for pair in zip(each.ids, stored.method.decide(each.spectra), strict=True)
    ]
    results = {}
    for stage, assay in assays.items():
        study = _study(samples, columns.target or assay.target, columns)
        if material := stored.method.only_for(stage):
            study = _of_material(study, stored.method, material)
        validation = AssayValidation.of(assay, study, challenged, leave_out_copies)
        results[stage] = validation, criteria.judge(validation)

    stages = {name: figures_of_merit(*result) for name, result in results.items()}
    met = all(each["met"] for each in stages.values())
    facts = {**next(iter(stages.values())), "met": met, "hash": stored.hash}
    if len(stages) > 1:
        facts["stages"] = stages

    def draw() -> Report:
        from ...methods.quantification.validation_report import draw_report

        sources = {
            "Method": name,
            "Method hash": stored.hash,
            "Validation data": _file_names(samples),
            "Challenge data": _file_names(challenges) or "none",
        }
        return draw_report(stored.method, results, sources)

    return ValidationResult(facts, draw, met)


def _study(samples: list[Dataset], target: str, columns: Columns) -> Study:
    return Study(
        [each.spectra for each in samples],
        column(samples, "sample_id"),
        np.concatenate([each.numbers(target) for each in samples]),
        column(samples, columns.label) if columns.label else None,
        column(samples, columns.group) if columns.group else None,
        {name: column(samples, name) for name in columns.factors},
    )


def _of_material(study: Study, sequence: Method, material: str) -> Study:
    """The spectra that the sequence names as the one material that an assay is for."""
    chosen = [
        any(same_name(ran["identity"], material) for ran in d.scores["stages"])
        for batch in study.spectra
        for d in sequence.decide(batch)
    ]
    if not any(chosen):
        raise InputError(
            f"No sample is identified as {material}, so its assay cannot be validated."
        )
    return study.only(np.array(chosen))


def _file_names(datasets: list[Dataset]) -> str:
    names = list(dict.fromkeys(each.path.name for each in datasets))
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
