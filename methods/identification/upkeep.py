"""Making new versions of a library.

A new version keeps the range and preprocessing of its parent. A material whose spectra did not
change keeps its forms, spread and limits. Only a new look-alike can tighten them.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.errors import InputError, listed, suggest
from ...algorithms.spectra import Kind, Spectra
from ..copies import Copies
from ..intake import Intake
from ..names import as_text, require_name
from .changes import loosened
from .contaminants import Contaminants
from .entries import Assignment
from .identity import IdentityMethod
from .library import EntryLimits, Inherited, LibrarySettings, fit_library
from .material_limits import MaterialLimits
from .training import Training, spelled_alike


def add_spectra(
    library: IdentityMethod,
    parent: str,
    batches: Sequence[Spectra],
    ids: Sequence[str],
    labels: Sequence[str],
    groups: Sequence[str] | None = None,
    forms: Sequence[str] | None = None,
) -> IdentityMethod:
    """The next version, with more spectra of new materials or old.

    A retired material that gets any is in use again.
    """
    absorbance, faults = library.intake.lenient().admit_all(batches)
    values = absorbance.values
    old = library.training
    for name, fault, copied in zip(ids, faults, old.repeats(values), strict=True):
        if fault:
            raise InputError(f"Sample {name!r} cannot be added. {fault.message}")
        if copied is not None:
            raise InputError(
                f"Sample {name!r} is already in the library, as {copied!r}. Leave it out or, to "
                "give it another label, retire it first."
            )
    all_ids = (*old.ids, *ids)

    def extended(cells: tuple[str, ...], more: Sequence[str] | None) -> tuple[str, ...]:
        both = as_text([*(cells or [""] * len(old.ids)), *(more or [""] * len(ids))])
        return both if any(both) else ()

    training = replace(
        old,
        absorbance=np.concatenate([old.absorbance, values]),
        ids=all_ids,
        labels=spelled_alike([*old.labels, *labels], all_ids),
        groups=extended(old.groups, groups),
        forms=extended(old.forms, forms),
    )
    added = set(training.labels[len(old.ids) :])
    copies = Copies.find(values, ids, labels)
    training = training.only(np.concatenate([np.arange(len(old.ids)), len(old.ids) + copies.kept]))
    retired = [m for m in library.retired if m not in added]
    revised = _revise(library, parent, training, retired, added, _settings(library))
    return replace(
        revised,
        warnings=(*copies.warnings, *_refused(library, absorbance, ids, labels), *revised.warnings),
    )


def _refused(
    library: IdentityMethod, absorbance: Spectra, ids: Sequence[str], labels: Sequence[str]
) -> list[str]:
    """A warning that names the new spectra of old materials which the parent does not pass."""
    rows = [row for row, label in enumerate(as_text(labels)) if library.rows_of(label)]
    decisions = library.decide(absorbance.take(rows), [labels[row] for row in rows])
    refused = [
        ids[row]
        for row, decision in zip(rows, decisions, strict=True)
        if any(reason.code != "retired_material" for reason in decision.reasons)
    ]
    warning = f"The last version does not pass {listed(refused)}. Be sure that they are good."
    return [warning] * bool(refused)


def set_limits(library: IdentityMethod, parent: str, limits: MaterialLimits) -> IdentityMethod:
    """The next version, with these limits and ranges for their material."""
    material = library.materials[_row(library, limits.material)]
    limits, settings = replace(limits, material=material), _settings(library)
    if limits == limits_of(library, material):
        raise InputError(f"That changes nothing: {material} has those limits already.")
    others = (each for each in library.material_limits if each.material != material)
    settings = replace(settings, material_limits=(*others, limits))
    return _revise(library, parent, library.training, library.retired, {material}, settings)


def limits_of(library: IdentityMethod, material: str) -> MaterialLimits:
    """The limits and ranges that are set for one material."""
    name = library.materials[_row(library, material)]
    return next((e for e in library.material_limits if e.material == name), MaterialLimits(name))


def set_contaminants(
    library: IdentityMethod, parent: str, batches: Sequence[Spectra], names: Sequence[str]
) -> IdentityMethod:
    """The next version, with purity tests and with these contaminants in place of any it had."""
    contaminants = Contaminants.admitted(library.intake, batches, names)
    settings = replace(_settings(library), purity=True, contaminants=contaminants)
    return _revise(library, parent, library.training, library.retired, set(), settings)


def retire(
    library: IdentityMethod,
    parent: str,
    materials: Sequence[str] = (),
    samples: Sequence[str] = (),
    forget: bool = False,
) -> IdentityMethod:
    """The next version, without these materials or these training spectra.

    A retired material never passes. Unless `forget`, it is still recognised, or its drums could
    begin to pass as the look-alike that it was told from.
    """
    old, gone = library.training, [library.materials[_row(library, name)] for name in materials]
    for sample in samples:
        if sample not in old.ids:
            raise InputError(f"The library has no sample {sample!r}. {suggest(sample, old.ids)}")
        if (count := old.ids.count(sample)) > 1:
            raise InputError(f"{count} spectra are named {sample!r}. Build the library again.")
    kept = [
        row
        for row, (sample, label) in enumerate(zip(old.ids, old.labels, strict=True))
        if sample not in samples and not (forget and label in gone)
    ]
    training = old.only(np.array(kept, np.intp))
    retired = [m for m in dict.fromkeys(training.labels) if m in gone or m in library.retired]
    if set(training.labels) <= set(retired):
        raise InputError("That would leave the library with no material.")
    if len(kept) == len(old.ids) and set(retired) == set(library.retired):
        raise InputError("That changes nothing. Name a current material, or a sample.")
    thinned = {
        label for sample, label in zip(old.ids, old.labels, strict=True) if sample in samples
    }
    settings = _settings(library)
    remaining = tuple(e for e in settings.material_limits if e.material in training.labels)
    settings = replace(settings, material_limits=remaining)
    return _revise(library, parent, training, retired, thinned, settings)


def _row(library: IdentityMethod, material: str) -> int:
    return require_name(material, library.materials, f"{material!r} is not in the library.")


def _settings(library: IdentityMethod) -> LibrarySettings:
    """The settings of a library. One from before there were purity tests gains them."""
    purity, contaminants = library.purity, library.purity and library.purity.contaminants
    tests_purity = purity is not None or not library.members
    return LibrarySettings(
        library.limits, library.material_limits, tests_purity, contaminants or None
    )


def _revise(
    library: IdentityMethod,
    parent: str,
    training: Training,
    retired: Sequence[str],
    changed: Container[str],
    settings: LibrarySettings,
) -> IdentityMethod:
    """The next version, in which only the `changed` materials are worked out again."""
    spectra = Spectra(training.absorbance, library.intake.axis, Kind.ABSORBANCE)
    relearnt = Intake.learn([spectra], training.ids)[0]
    intake = replace(relearnt, grid=library.intake.grid, fourier=library.intake.fourier)
    inherited = _inherited(library, training, changed)
    revised = fit_library(intake, training, [library.steps], settings, inherited)
    revised = replace(revised, retired=tuple(retired), version=library.version + 1, parent=parent)
    return replace(revised, warnings=(*loosened(library, revised), *revised.warnings))


def _inherited(library: IdentityMethod, training: Training, changed: Container[str]) -> Inherited:
    entries, present = library.entries, set(training.labels)
    suspects = {(each.sample_id, each.label): each for each in library.suspects}
    old = zip(library.training.ids, library.training.labels, entries.member.tolist(), strict=True)
    assignments: list[Assignment] = [
        entries.forms[entry] if entry >= 0 else suspects[sample, label]
        for sample, label, entry in old
        if label in present and label not in changed
    ]
    rows = [row for row, label in enumerate(training.labels) if label not in changed]
    widenings = library.widenings or [1.0] * len(library.materials)
    figures = {
        name: EntryLimits(
            library.spreads[row],
            widenings[row],
            library.least_correlations[row],
            library.most_distances[row],
            library.purity.limits[row] if library.purity else None,
        )
        for row, name in enumerate(entries.names)
        if entries.materials[row] not in changed
    }
    return Inherited(dict(zip(rows, assignments, strict=True)), figures)
