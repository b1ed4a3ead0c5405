"""Which entry of a library each training spectrum belongs to: a material, or one of its forms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.folds import material_folds, numbered
from ...algorithms.matching import rows_of, standardise
from ...algorithms.noise import white_noise
from ...algorithms.spectra import Spectra
from ..calibration import Calibration
from ..names import name_key
from .forms import find_forms
from .limits import choose_steps
from .preprocessing import Steps
from .suspects import Suspect, find_suspects
from .training import Training

Fate: TypeAlias = str | Suspect  # of a training spectrum: its form, or why it is left out
_MOST_SPECTRA = 200


@dataclass(frozen=True, eq=False)
class Entries:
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
    settled: Mapping[int, Fate],
) -> tuple[Entries, Steps]:
    """Sort the training spectra into entries, and choose the preprocessing that suits them.

    Spectra that disagree with their labels are left out. `settled` are the rows that stay as
    they were.
    """
    labels, declared = training.labels, _declared_forms(training)
    kinds = numbered(zip(labels, declared, strict=True))
    x = _preprocessed(calibration, recipes[0])
    resembles = _suspects(x, kinds, labels)
    kept = np.setdiff1d(np.arange(len(x)), list(resembles))
    folds = material_folds(kinds[kept], training.only(kept).groups)
    steps = choose_steps(calibration.absorbance.take(kept), recipes, kinds[kept], folds)
    x = x if steps is recipes[0] else _preprocessed(calibration, steps)

    fates: list[Fate] = [
        Suspect(training.ids[row], labels[row], resembles[row]) if row in resembles else form
        for row, form in enumerate(declared)
    ]
    for rows in rows_of(kinds):
        if len(rows) > 1 and rows[0] not in settled:
            rows = rows[[not resembles.get(row) for row in rows.tolist()]]
            noise = partial(_noise_shortfall, calibration.absorbance.take(rows), steps)
            suspect = np.array([row in resembles for row in rows.tolist()])
            found = find_forms(x[rows], noise, training.only(rows).groups, suspect)
            for row, number in zip(rows.tolist(), found.tolist(), strict=True):
                if found.max() > 0:
                    form = ", ".join(filter(None, [declared[row], f"form {number + 1}"]))
                    fates[row] = (
                        form if number >= 0 else Suspect(training.ids[row], labels[row], None)
                    )
    return _collect(labels, [settled.get(row, fate) for row, fate in enumerate(fates)]), steps


def _collect(labels: Sequence[str], fates: Sequence[Fate]) -> Entries:
    keys = list(zip(labels, fates, strict=True))
    place = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    entries = dict.fromkeys((label, fate) for label, fate in keys if isinstance(fate, str))
    ordered = sorted(entries, key=lambda entry: place[entry[0]])
    numbers: dict[tuple[str, Fate], int] = {key: n for n, key in enumerate(ordered)}
    found = Entries(
        tuple(material for material, _ in ordered),
        tuple(form for _, form in ordered),
        np.array([numbers.get(key, -1) for key in keys], np.intp),
        tuple(fate for fate in fates if isinstance(fate, Suspect)),
    )
    seen: set[str] = set()
    for name in found.names:
        if name in seen:
            raise InputError(f"{name!r} is both a material and a form of another. Rename it.")
        seen.add(name)
    return found


def _declared_forms(training: Training) -> list[str]:
    """The forms that were given, each spelled as it first was."""
    spelling: dict[str, str] = {}
    given = training.forms or [""] * len(training.ids)
    return [spelling.setdefault(name_key(form), form) for form in given]


def _preprocessed(calibration: Calibration, steps: Steps) -> Floats:
    x = calibration.preprocess(steps)[1].values
    if (flat := np.ptp(x, axis=1) <= 1e-12 * np.abs(x).max()).any():
        raise InputError(
            f"Sample {calibration.ids[flat.argmax()]!r} is flat after this preprocessing, so "
            "nothing can be matched with it. Widen the range, or shorten the filter."
        )
    return x


def _suspects(x: Floats, member: Indices, labels: Sequence[str]) -> dict[int, str | None]:
    """The rows that disagree with their label, each with the other material that it is like."""
    label_of: dict[int | None, str] = dict(zip(member.tolist(), labels, strict=True))
    likes = {row: label_of.get(like) for row, like in find_suspects(x, member).items()}
    return {row: None if like == labels[row] else like for row, like in likes.items()}


def _noise_shortfall(absorbance: Spectra, steps: Steps) -> float:
    """How far the correlation of a typical spectrum falls when its own noise is added again."""
    values = absorbance.values[:: 1 + len(absorbance) // _MOST_SPECTRA]
    noisy = values + white_noise(values) * np.random.default_rng(0).standard_normal(values.shape)
    both = Spectra(np.vstack([values, noisy]), absorbance.axis, absorbance.kind)
    first, second = np.split(standardise(Chain(steps).fit(both).apply(both).values), 2)
    return float(np.median(1 - np.vecdot(first, second)))
