"""Reads the files of spectra that a build or a validation was given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Cube, Kind
from .options import Dark, Files, Group, Labels, Ranges, Reference, XUnit, YKind

if TYPE_CHECKING:
    from ..drivers.formats import Dataset
    from ..methods.imaging.samples import Measurement

Warn: TypeAlias = Callable[[str], None]


@dataclass(frozen=True)
class Tables:
    """The spectra to build from, and how to read them."""

    spectra: Files
    group: Group = None
    range: Ranges = ()
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None

    def load(self, preprocess: str | None, warn: Warn) -> tuple[list[Dataset], dict[str, Any]]:
        """The datasets, and the arguments that every builder takes."""
        from ..methods.recipe import parse_recipe

        steps = None if preprocess is None else parse_recipe(preprocess)
        datasets = load(self.spectra, self.x_unit, self.y_kind, self.labels, warn=warn)
        return datasets, {
            "spectra": [dataset.spectra for dataset in datasets],
            "ids": column(datasets, "sample_id"),
            "groups": column(datasets, self.group) if self.group else None,
            "ranges": self.range,
            "steps": steps,
        }


@dataclass(frozen=True)
class TabletReader:
    """Reads cubes or point spectra of tablets, with the white and dark that raw counts need."""

    reference: Reference = None
    dark: Dark = None
    x_unit: XUnit = None
    y_kind: YKind = None

    def load(
        self, files: Sequence[Path], labels: Path | None = None, *, warn: Warn
    ) -> list[Dataset]:
        """The files' datasets, without the white and the dark if a wildcard caught those too."""
        from ..drivers.formats.interchange import find_cube_references

        datasets = load(
            files,
            self.x_unit,
            self.y_kind,
            labels,
            reference=self.reference,
            dark=self.dark,
            warn=warn,
        )
        beside = (find_cube_references(d.path) for d in datasets if d.format == "envi")
        pairs = [(self.reference, self.dark), *beside]
        standards = {path.resolve() for pair in pairs for path in pair if path}
        return [each for each in datasets if each.path.resolve() not in standards] or datasets

    def measurements(self, datasets: Iterable[Dataset]) -> Iterator[Measurement]:
        """Each signal with its references: one at a time, since they outweigh a cube."""
        from ..drivers.formats import references_for

        return ((each.signal, references_for(each, self.reference, self.dark)) for each in datasets)

    def paths(self, datasets: Iterable[Dataset]) -> list[Path | None]:
        return [self.reference, self.dark, *(each.path for each in datasets)]


def sample_ids(dataset: Dataset) -> Sequence[str]:
    """The name of each point spectrum, or the one name of a whole cube."""
    from ..drivers.formats.interchange.envi import sample_name

    return [sample_name(dataset.path)] if isinstance(dataset.signal, Cube) else dataset.ids


def load(
    files: Sequence[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    labels: Path | None = None,
    *,
    reference: Path | None = None,
    dark: Path | None = None,
    warn: Warn,
) -> list[Dataset]:
    """Read files of spectra, with a warning where a file's own unit or kind overrules an option."""
    from ..drivers.formats import read

    datasets = read(files, x_unit=x_unit, y_kind=raw_kind(y_kind, reference, dark), labels=labels)
    for warning in overruled(datasets, x_unit, y_kind):
        warn(warning)
    return datasets


def column(datasets: list[Dataset], name: str) -> list[str]:
    return [cell for dataset in datasets for cell in dataset.column(name)]


def optional_column(dataset: Dataset, name: str | None) -> Sequence[str] | None:
    try:
        return dataset.column(name) if name else None
    except InputError:
        return None


def raw_kind(y_kind: Kind | None, reference: Path | None, dark: Path | None) -> Kind | None:
    """The kind of files that do not say. With a reference it is counts, unless declared."""
    if dark and not reference:
        raise InputError("--dark needs a --reference.")
    if reference and y_kind not in (None, Kind.COUNTS, Kind.INTERFEROGRAM):
        raise InputError(f"--reference applies to counts and interferograms, not to {y_kind}.")
    return y_kind or (Kind.COUNTS if reference else None)


def overruled(datasets: list[Dataset], x_unit: Unit | None, y_kind: Kind | None) -> list[str]:
    """Warnings of options that were not applied, since a file's own unit and kind stand."""
    warnings: dict[str, str] = {}
    for dataset in datasets:
        own = dataset.signal.axis.unit, dataset.signal.kind
        for option, given, stated in zip(
            ("--x-unit", "--y-kind"), (x_unit, y_kind), own, strict=True
        ):
            if given not in (None, "unknown", stated):
                warning = (
                    f"{dataset.path} states {stated}, so {option} {given} is not applied to it."
                )
                warnings.setdefault(option, warning)
    return list(warnings.values())
