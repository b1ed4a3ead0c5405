"""Validates a method that holds no assay: what passes, and what is refused."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal

from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...algorithms.spectra import Cube
from ..reading import optional_column, sample_ids
from .result import ValidationResult

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods import Method, MethodFile
    from ...methods.identification.validation import LabelledSpectra, Trial
    from ...methods.report import Report


def validate_qualitative(
    stored: MethodFile,
    samples: list[Dataset],
    challenges: list[Dataset],
    label: str | None,
    group: str | None,
    leave_out_copies: bool = False,
) -> ValidationResult:
    """Judge samples that should pass, and challenges that must not.

    Without `label` and `group`, the columns are those that the method was built with.
    """
    from ...methods.identification.validation import QualitativeValidation

    method = stored.method
    lots = [_samples(method, each, label, group) for each in samples if not _is_image(each)]
    lots += [_challenges(method, each, label, group) for each in challenges if not _is_image(each)]
    tablets = [*_tablets(method, samples, group, False), *_tablets(method, challenges, None, True)]
    validation = QualitativeValidation.of(method, lots, tablets, leave_out_copies)

    def draw() -> Report:
        from ...methods.identification.validation_report import draw_report

        return draw_report(validation, stored.hash)

    facts = validation.facts()
    if label and not stored.method.names:
        facts["warnings"].append("This method names no material, so every sample counts as good.")
    return ValidationResult(facts, draw, validation.met)


def _is_image(dataset: Dataset) -> bool:
    return isinstance(dataset.signal, Cube)


def _tablets(
    method: Method, datasets: list[Dataset], group: str | None, challenge: bool
) -> Iterator[Trial]:
    from ...drivers.formats import references_for
    from ...methods.imaging.validation import try_image

    for each in datasets:
        if isinstance(each.signal, Cube) and method.kiosk:
            references, (name,) = references_for(each), sample_ids(each)
            batch = each.column(group)[0].strip() if group else ""
            yield from try_image(method, each.signal, references, name, batch, challenge)


def _samples(
    method: Method, dataset: Dataset, label: str | None, group: str | None
) -> LabelledSpectra:
    from ...methods.identification.validation import REFERENCE, LabelledSpectra

    labels = _labels(method, dataset, label) if method.names else [REFERENCE] * len(dataset.ids)
    for sample, cell in zip(dataset.ids, labels, strict=True):
        if not cell.strip():
            raise InputError(f"{dataset.path}: sample {sample!r} has no label. Name its material.")
    groups = dataset.column(group) if group else _groups(method, dataset, None)
    return LabelledSpectra(dataset.spectra, dataset.ids, labels, groups)


def _challenges(
    method: Method, dataset: Dataset, label: str | None, group: str | None
) -> LabelledSpectra:
    from ...methods.identification.validation import LabelledSpectra

    cells = optional_column(dataset, label or _built_with(method, "label_column"))
    labels = [cell.strip() or dataset.path.stem for cell in cells or [""] * len(dataset.ids)]
    return LabelledSpectra(
        dataset.spectra, dataset.ids, labels, _groups(method, dataset, group), True
    )


def _labels(method: Method, dataset: Dataset, label: str | None) -> Sequence[str]:
    """Each sample's material: by `label`, the build's column, or one with the method's names."""
    if label:
        return dataset.column(label)
    if cells := optional_column(dataset, _built_with(method, "label_column")):
        return cells
    names = set(map(name_key, method.names))
    columns = [each for each in dataset.columns.values() if names & set(map(name_key, each))]
    if len(columns) == 1:
        return columns[0]
    if not columns and len(names) == 1:
        return method.names * len(dataset.ids)
    raise InputError(f"Which column of {dataset.path} names the material? Give it with --label.")


def _groups(method: Method, dataset: Dataset, group: str | None) -> Sequence[str]:
    cells = optional_column(dataset, group or _built_with(method, "group_column"))
    return cells or [""] * len(dataset.ids)


def _built_with(method: Method, column: Literal["label_column", "group_column"]) -> str | None:
    """The name of a column that the method was built with, if a part of it kept that."""
    trainings = filter(None, (part.kept_training for part in method.spectral_parts))
    return next(filter(None, (getattr(training, column) for training in trainings)), None)
