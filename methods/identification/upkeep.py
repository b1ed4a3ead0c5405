"""New versions of a library, and what changed between two.

A new version keeps the range and preprocessing of its parent. Its limits and sub-libraries are
worked out again, since one more material can be a look-alike of any other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.errors import InputError, suggest
from ...algorithms.matching import wavelength_distance
from ...algorithms.spectra import Kind, Spectra
from ..intake import Intake
from ..names import as_text, require_name
from .identity import IdentityMethod
from .library import fit_library
from .training import Training, spelled_alike


def add_spectra(
    library: IdentityMethod,
    parent: str,
    batches: Sequence[Spectra],
    ids: Sequence[str],
    labels: Sequence[str],
    groups: Sequence[str] | None = None,
) -> IdentityMethod:
    """With more spectra, of new materials or old. A retired material that gets any is back."""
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
    all_groups = (*(old.groups or [""] * len(old.ids)), *(groups or [""] * len(ids)))
    training = replace(
        old,
        absorbance=np.concatenate([old.absorbance, values]),
        ids=all_ids,
        labels=spelled_alike([*old.labels, *labels], all_ids),
        groups=as_text(all_groups) if any(all_groups) else (),
    )
    added = set(training.labels[len(old.ids) :])
    return _revise(library, parent, training, [m for m in library.retired if m not in added])


def retire(
    library: IdentityMethod,
    parent: str,
    materials: Sequence[str] = (),
    samples: Sequence[str] = (),
    forget: bool = False,
) -> IdentityMethod:
    """Without these materials, or these training spectra.

    A retired material never passes. Unless `forget`, it is still recognised, or its drums could
    begin to pass as the look-alike that it was told from.
    """
    old, known = library.training, library.materials
    gone = [known[require_name(n, known, f"{n!r} is not in the library.")] for n in materials]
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
    return _revise(library, parent, training, retired)


def _revise(
    library: IdentityMethod, parent: str, training: Training, retired: Sequence[str]
) -> IdentityMethod:
    spectra = Spectra(training.absorbance, library.intake.axis, Kind.ABSORBANCE)
    relearnt = Intake.learn([spectra], training.ids)[0]
    intake = replace(relearnt, grid=library.intake.grid, fourier=library.intake.fourier)
    revised = fit_library(intake, training, [library.steps], library.limits)
    return replace(revised, retired=tuple(retired), version=library.version + 1, parent=parent)


def material_facts(library: IdentityMethod) -> dict[str, dict[str, Any]]:
    """What the library holds and demands, for each material."""
    groups: dict[str, set[str]] = {}
    for label, group in zip(library.training.labels, library.training.groups, strict=False):
        groups.setdefault(label, set()).add(group)
    facts: dict[str, dict[str, Any]] = {
        name: {
            "spectra": library.counts[row],
            "groups": len(groups.get(name, ())) or None,
            "min_correlation": round(float(library.least_correlations[row]), 3),
            "max_distance": round(float(library.most_distances[row]), 2),
            "retired": name in library.retired,
            "look_alikes": [],
            "collides_with": [],
        }
        for row, name in enumerate(library.materials)
    }
    for pair in (pair for each in library.sublibraries for pair in each.pairs):
        for name, other in (pair.materials, pair.materials[::-1]):
            facts[name]["look_alikes" if pair.limits else "collides_with"].append(other)
    return facts


def differences(old: IdentityMethod, new: IdentityMethod) -> list[dict[str, Any]]:
    """Each change, as its `material` (None for the whole library), `what`, `old` and `new`."""
    changes: list[tuple[str | None, str, Any, Any]] = []
    before, after = old.summary(), new.summary()
    changes += [(None, key, before[key], after[key]) for key in ("ranges", "x_unit", "preprocess")]
    for key in ("review_correlation", "review_distance"):
        changes.append((None, key, getattr(old.limits, key), getattr(new.limits, key)))
    changes.append((None, "suspects", before["suspects"], after["suspects"]))

    was, now = material_facts(old), material_facts(new)
    changes += [(m, "added", None, now[m]["spectra"]) for m in now if m not in was]
    changes += [(m, "removed", was[m]["spectra"], None) for m in was if m not in now]
    rows = {material: row for row, material in enumerate(new.materials)}
    comparable = old.steps == new.steps and old.intake.axis == new.intake.axis
    for row, material in enumerate(old.materials):
        if material not in now:
            continue
        changes += [
            (material, key, fact, now[material][key]) for key, fact in was[material].items()
        ]
        if comparable:
            shift = wavelength_distance(new.means[rows[material]], old.means[row], old.spreads[row])
            changes.append((material, "mean_shift", 0.0, round(float(shift), 2)))
    keys = "material", "what", "old", "new"
    return [dict(zip(keys, change, strict=True)) for change in changes if change[2] != change[3]]
