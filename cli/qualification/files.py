"""Scans of standards in files: reading them, sorting them into steps, and judging them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError, suggest
from ...algorithms.names import column_key, name_key
from ...algorithms.spectra import Cube, Kind, References, Signal
from ...config.qualification import Profile
from ...drivers.file_readings import samples_in
from ...drivers.formats import references_for
from ..reading import load


class FileScan(NamedTuple):
    """One spectrum or image of a standard, read from a file."""

    id: str
    path: Path
    stated: str | None  # in a column `standard`
    signal: Signal
    references: References

    @property
    def name(self) -> str:
        return self.path.name if self.id == self.path.stem else f"{self.path.name}, {self.id}"


def read_scans(
    files: Sequence[Path],
    x_unit: Unit | None,
    y_kind: Kind | None,
    reference: Path | None,
    dark: Path | None,
) -> list[FileScan]:
    scans = []
    for dataset in load(files, x_unit, y_kind, reference=reference, dark=dark):
        references = references_for(dataset, reference, dark)
        if dataset.signal.kind is Kind.COUNTS and references.reference is None:
            what = "an image of counts" if isinstance(dataset.signal, Cube) else "counts"
            raise InputError(f"{dataset.path} holds {what}. Give its --reference.")
        for sample in samples_in(dataset):
            stated = {column_key(key): cell for key, cell in sample.facts.items()}.get("standard")
            scans.append(FileScan(sample.id, dataset.path, stated, sample.signal, references))
    return scans


def standard_of(scan: FileScan, standards: Sequence[str], step: str | None) -> str:
    """Return which standard a scan is of.

    That is told by `--step`, a column, the only step there is, or its id, file or folder's name.
    """
    known = {_words(name): name for name in standards}
    if stated := step or scan.stated:
        if _words(stated) not in known:
            raise InputError(f"The profile has no step {stated!r}. {suggest(stated, standards)}")
        return known[_words(stated)]
    if len(standards) == 1:
        return standards[0]
    for name in (scan.id, scan.path.stem, scan.path.absolute().parent.name):
        if starts := [words for words in known if _words(name)[: len(words)] == words]:
            return known[max(starts, key=len)]
    raise InputError(
        f"{scan.name} does not say which standard it is. Start its name with one of "
        f"{', '.join(standards)}; or give a column `standard`, or --step."
    )


def _words(name: str) -> tuple[str, ...]:
    """Split a name, so that `Grey_80 (2)` starts with `grey-80`, and `grey-800` does not."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", name_key(name)))


def judge_files(
    scans: Sequence[FileScan], name: str, step: str | None, output: Path | None
) -> list[dict[str, Any]]:
    """Judge scans by a profile: together, or each alone if the profile takes a single scan."""
    from ...methods.qualification.assessment import assess
    from ...methods.qualification.report import describe, draw_scans
    from ...methods.qualification.scans import Scans, StandardScan
    from ...methods.report import Report

    profile = Profile.load(name)
    standards = [each.standard for each in profile.limits.steps]
    single = sum(each.scans for each in profile.limits.steps) == 1
    results, report = [], Report("Instrument qualification", "From files; nothing was recorded")
    for group in [[scan] for scan in scans] if single else [list(scans)]:
        taken: dict[str, list[StandardScan]] = {}
        for scan in group:
            own = taken.setdefault(standard_of(scan, standards, step), [])
            own.append(StandardScan(scan.signal, scan.references))
        title = group[0].id if single else f"{len(group)} scans"
        sorted_scans = Scans(profile, taken)
        files = list(dict.fromkeys(scan.path.name for scan in group))
        results.append({"sample_id": title, "files": files, **assess(profile, sorted_scans)})
        if output:
            report.section(title, ", ".join(files))
            describe(report, results[-1])
            draw_scans(report, sorted_scans, standards)
    if output:
        report.write(output)
    return results
