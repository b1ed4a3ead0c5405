"""Sorting a library's training spectra into its entries: materials, or forms of them."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.folds import material_folds, numbered
from ...algorithms.matching import rows_of, standardise
from ...algorithms.names import name_key
from ...algorithms.noise import white_noise
from ...algorithms.spectra import Kind, Spectra
from ..calibration import Calibration
from .contaminants import Contaminants
from .forms import find_forms
from .impure_spectra import find_impure
from .limits import choose_steps
from .preprocessing import Steps, purity_recipe
from .suspects import Suspect, find_suspects
from .training import Training

Assignment: TypeAlias = str | Suspect  # of a training spectrum: its form, or why it is left out
_MOST_SPECTRA = 200


@dataclass(frozen=True, eq=False)
class Entries:
    """The entries of a library, and the entry of each training spectrum."""

    materials: tuple[str, ...]  # of each entry
    forms: tuple[str, ...]  # blank for a material that has one
    member: Indices  # for each training spectrum; -1 if it is left out
    suspects: tuple[Suspect, ...]

    @property
    def trusted(self) -> Indices:
        return np.flatnonzero(self.member >= 0)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(entry_name, self.materials, self.forms))


def entry_name(material: str, form: str) -> str:
    return f"{material} ({form})" if form else material


def find_entries(
    calibration: Calibration,
    training: Training,
    recipes: list[Steps],
    inherited: Mapping[int, Assignment],
    contaminants: Contaminants | None,
    must_be_pure: Container[str],
) -> tuple[Entries, Steps]:
    """Sort the training spectra into entries, and choose the preprocessing that suits them.

    Spectra that disagree with their labels are left out, and so are impure ones of the materials
    that `must_be_pure`. `inherited` are the rows that stay as they were.
    """
    labels, declared = training.labels, _declared_forms(training)
    kinds = numbered(zip(labels, declared, strict=True))
    suspects = _suspects(calibration, recipes[0], training, kinds, contaminants, must_be_pure)
    kept = np.setdiff1d(np.arange(len(labels)), list(suspects))
    folds = material_folds(kinds[kept], training.only(kept).groups)
    steps = choose_steps(calibration.absorbance.take(kept), recipes, kinds[kept], folds)
    x = _preprocessed(calibration, steps)

    assignments: list[Assignment] = [suspects.get(row, form) for row, form in enumerate(declared)]
    explained = [row for row, each in suspects.items() if each.resembles or each.mixed_with]
    for rows in rows_of(kinds):
        if len(rows) > 1 and rows[0] not in inherited:
            rows = np.setdiff1d(rows, explained)
            noise = partial(_noise_shortfall, calibration.absorbance.take(rows), steps)
            suspect = np.array([row in suspects for row in rows.tolist()])
            found = find_forms(x[rows], noise, training.only(rows).groups, suspect)
            for row, number in zip(rows.tolist(), found.tolist(), strict=True):
                if found.max() > 0:
                    form = ", ".join(filter(None, [declared[row], f"form {number + 1}"]))
                    stray = Suspect(training.ids[row], labels[row], None)
                    assignments[row] = form if number >= 0 else stray
    return _collect(
        labels, [inherited.get(row, assignment) for row, assignment in enumerate(assignments)]
    ), steps


def _collect(labels: Sequence[str], assignments: Sequence[Assignment]) -> Entries:
    keys = list(zip(labels, assignments, strict=True))
    place = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    entries = dict.fromkeys(
        (label, assignment) for label, assignment in keys if isinstance(assignment, str)
    )
    ordered = sorted(entries, key=lambda entry: place[entry[0]])
    numbers: dict[tuple[str, Assignment], int] = {key: n for n, key in enumerate(ordered)}
    found = Entries(
        tuple(material for material, _ in ordered),
        tuple(form for _, form in ordered),
        np.array([numbers.get(key, -1) for key in keys], np.intp),
        tuple(assignment for assignment in assignments if isinstance(assignment, Suspect)),
    )
    seen: set[str] = set()
    for name in found.names:
        if name in seen:
            raise InputError(f"{name!r} is both a material and a form of another. Rename it.")
        seen.add(name)
    return found


def _declared_forms(training: Training) -> list[str]:
    """The forms that were given, each spelled as it first was. A material's only one is blank."""
    spellings: dict[str, dict[str, str]] = {}
    given = list(zip(training.labels, training.forms or [""] * len(training.ids), strict=True))
    for label, form in given:
        spellings.setdefault(label, {}).setdefault(name_key(form), form)
    return [spellings[label][name_key(form)] * (len(spellings[label]) > 1) for label, form in given]


def _preprocessed(calibration: Calibration, steps: Steps) -> Floats:
    x = calibration.preprocess(steps)[1].values
    if (flat := np.ptp(x, axis=1) <= 1e-12 * np.abs(x).max()).any():
        raise InputError(
            f"Sample {calibration.ids[flat.argmax()]!r} is flat after this preprocessing, so "
            "nothing can be matched with it. Widen the range, or shorten the filter."
        )
    return x


def _suspects(
    calibration: Calibration,
    steps: Steps,
    training: Training,
    kinds: Indices,
    contaminants: Contaminants | None,
    must_be_pure: Container[str],
) -> dict[int, Suspect]:
    """The rows that disagree with their label, or are impure. Contaminants count as others."""
    labels, count, known, member = [*training.labels], len(kinds), calibration, kinds
    if contaminants:
        values = np.vstack([calibration.absorbance.values, contaminants.absorbance])
        absorbance = Spectra(values, calibration.intake.axis, Kind.ABSORBANCE)
        known = Calibration(calibration.intake, absorbance, [*known.ids, *contaminants.labels])
        member = np.concatenate([kinds, kinds.max() + 1 + numbered(contaminants.labels)])
        labels += contaminants.labels
    names = [labels[rows[0]] for rows in rows_of(member)]

    x = Chain(purity_recipe(calibration.absorbance)).apply(known.absorbance).values
    hosts = [kind for kind in range(kinds.max() + 1) if names[kind] in must_be_pure]
    centred = x - x.mean(axis=1, keepdims=True)
    impure = find_impure(centred, known.absorbance.values, member, names, training.groups, hosts)
    found = {row: Suspect(known.ids[row], labels[row], None, name) for row, name in impure.items()}
    for row, like in find_suspects(_preprocessed(known, steps), member).items():
        other = None if like is None or names[like] == labels[row] else names[like]
        if row < count and (other or row not in found):
            found[row] = Suspect(known.ids[row], labels[row], other)
    return found


def _noise_shortfall(absorbance: Spectra, steps: Steps) -> float:
    """How far the correlation of a typical spectrum falls when its own noise is added again."""
    values = absorbance.values[:: 1 + len(absorbance) // _MOST_SPECTRA]
    noisy = values + white_noise(values) * np.random.default_rng(0).standard_normal(values.shape)
    both = Spectra(np.vstack([values, noisy]), absorbance.axis, absorbance.kind)
    first, second = np.split(standardise(Chain(steps).fit(both).apply(both).values), 2)
    return float(np.median(1 - np.vecdot(first, second)))
