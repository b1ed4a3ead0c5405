"""Building a library: its entries, preprocessing, limits, sub-libraries and purity tests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Range
from ...algorithms.errors import InputError, listed
from ...algorithms.folds import material_folds
from ...algorithms.matching import describe_materials, rows_of
from ...algorithms.names import name_key
from ...algorithms.spectra import Kind, Spectra
from ...algorithms.steps import Step
from ..calibration import Calibration
from ..copies import Copies
from ..decision import Verdict
from ..intake import Intake
from ..names import as_text
from .contaminants import Contaminants
from .entries import Assignment, Entries, find_entries
from .identity import IdentityMethod
from .library_warnings import library_warnings, own_trial
from .limits import (
    CORRELATION,
    CORRELATION_MARGIN,
    MARGIN,
    IdentityLimits,
    cross_validate,
    spread_factors,
    wanted_limits,
)
from .look_alikes import nearest_others, sublibraries_for, tighten
from .material_limits import MaterialLimits, as_own_material, checked_limits, own_bands
from .preprocessing import Steps, library_recipes, purity_recipe
from .purity import Purity
from .purity_fit import fit_purity
from .substances import Substances
from .training import Training, quiet_calibration, spelled_alike


@dataclass(frozen=True, eq=False)
class LibrarySettings:
    """What the chemist asked of a library."""

    limits: IdentityLimits
    material_limits: tuple[MaterialLimits, ...]
    purity: bool
    contaminants: Contaminants | None


class EntryLimits(NamedTuple):
    """The spread and the limits of one entry."""

    spread: Floats
    widening: float
    least_correlation: float
    most_distance: float
    purity_limit: float | None


@dataclass(frozen=True, eq=False)
class Inherited:
    """What a new version of a library takes over from its parent, for the materials left alone."""

    assignments: Mapping[int, Assignment] = field(default_factory=dict)  # by training spectrum
    figures: Mapping[str, EntryLimits] = field(default_factory=dict)  # by the entry's name


def build_identity(
    spectra: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[Step] | None = None,
    limits: IdentityLimits | None = None,
    label_column: str | None = None,
    group_column: str | None = None,
    forms: Sequence[str] | None = None,
    form_column: str | None = None,
    material_limits: Sequence[MaterialLimits] = (),
    contaminants: tuple[Spectra | Sequence[Spectra], Sequence[str]] | None = None,
    purity: bool = True,
) -> IdentityMethod:
    """A library with an entry for each label, or for each of a label's forms.

    `spectra` are (n, bands), in one batch or several. `labels`, `ids`, `groups` and `forms` have an
    entry for each. `ranges` are in the unit of the axis.

    Whichever of `ranges`, `steps` and `limits` is not given is chosen from these spectra, by
    cross-validation that keeps `groups` (batches, days) whole. `forms` gives each spectrum's grade
    or supplier; forms that differ clearly are found without it. Every material is tested for each
    other one, and for `contaminants`, which are spectra with their names. The column names are only
    remembered, for validation and upkeep.

    >>> library = build_identity(spectra, labels, groups=batches)
    >>> library.decide(drums, expected="Lactose")
    """
    if contaminants is not None and not purity:
        raise InputError("Contaminants are found by the purity tests, so those must stay on.")
    calibration = quiet_calibration(spectra, ids, ranges, labels, groups)
    training = Training(
        calibration.absorbance.values,
        tuple(calibration.ids),
        spelled_alike(labels, calibration.ids),
        () if groups is None else as_text(groups),
        label_column,
        group_column,
        () if forms is None else as_text(forms),
        form_column,
    )
    training, warnings = _without_copies(training)
    intake, absorbance = calibration.intake, _calibration(calibration.intake, training).absorbance
    recipes = library_recipes(absorbance) if steps is None else [tuple(steps)]
    others = Contaminants.admitted(intake, *contaminants) if contaminants else None
    settings = LibrarySettings(limits or IdentityLimits(), tuple(material_limits), purity, others)
    library = fit_library(intake, training, recipes, settings, Inherited())
    return replace(library, warnings=(*warnings, *library.warnings))


def _without_copies(training: Training) -> tuple[Training, tuple[str, ...]]:
    """The training spectra with each copy once, and the warnings that name the copies."""
    copies = Copies.find(training.absorbance, training.ids, training.labels)
    if not copies.pairs:
        return training, ()
    kept = training.only(copies.kept)
    groups = copies.groups(training.groups) if training.groups else None
    return replace(kept, groups=tuple(groups or ())), copies.warnings


def fit_library(
    intake: Intake,
    training: Training,
    recipes: list[Steps],
    settings: LibrarySettings,
    inherited: Inherited,
) -> IdentityMethod:
    """Fit a library to its training spectra: entries, limits, sub-libraries and purity tests."""
    materials, limits = tuple(dict.fromkeys(training.labels)), settings.limits
    own_limits = checked_limits(settings.material_limits, materials, limits, settings.purity)
    contaminants = settings.contaminants and settings.contaminants.without(materials)
    # What lies outside a material's own ranges may be anything.
    must_be_pure = set(materials) - {each.material for each in own_limits if each.ranges}
    entries, steps = find_entries(
        _calibration(intake, training),
        training,
        recipes,
        inherited.assignments,
        contaminants,
        must_be_pure if settings.purity else (),
    )
    names = entries.names
    trusted, member = training.only(entries.trusted), entries.member[entries.trusted]
    calibration, folds = _calibration(intake, trusted), material_folds(member, trusted.groups)

    fitted, features = calibration.preprocess(steps)
    used = own_bands(own_limits, entries.materials, features.axis, steps)
    view = partial(as_own_material, member=member, used=used)
    trials = cross_validate(calibration.absorbance, steps, member, folds, view)
    means, spreads = describe_materials(view(features.values), member)

    correlations, distances = wanted_limits(limits, trials, member)
    set_correlations = _set_by_hand("correlation", limits, own_limits, entries)
    set_distances = _set_by_hand("distance", limits, own_limits, entries)
    # Without the purity tests, the distance alone has to catch a mixture.
    widenings = spread_factors(trials, member) if settings.purity else np.ones(len(names))
    widenings[list(set_distances)] = 1
    spreads *= widenings[:, None]
    kept = {row: inherited.figures[n] for row, n in enumerate(names) if n in inherited.figures}
    for row, figures in kept.items():
        spreads[row], widenings[row], correlations[row], distances[row], _ = figures
    correlations[list(set_correlations)] = list(set_correlations.values())
    distances[list(set_distances)] = list(set_distances.values())

    shortlisted, reach = correlations - CORRELATION_MARGIN, MARGIN * float(distances.max())
    near = nearest_others(
        features.values, member, entries.materials, (means, spreads), shortlisted, reach, used
    )
    close = {(a, b): d for (a, b), d in near.distances.items() if d < MARGIN * distances[a]}
    sublibraries = list(sublibraries_for(calibration.absorbance, names, member, folds, close))
    sublibraries = tighten(distances, sublibraries, names, close, set_distances.keys())
    # A correlation is lowered only short of the materials that it has to keep out.
    clear = np.minimum(near.correlations + 2 * CORRELATION_MARGIN, CORRELATION)
    clear[[entry for entry, _ in close]] = 0  # for these, a sub-library does that
    clear[list(set_correlations)] = 0
    correlations = np.maximum(correlations, clear)

    room = distances[member] * np.where(trials.correlations < CORRELATION, 1, widenings[member])
    refused = (trials.correlations < correlations[member]) | (trials.distances > room)
    tried = int(np.isfinite(trials.distances).sum())
    method = IdentityMethod(
        intake,
        fitted,
        training,
        entries.materials,
        tuple(np.bincount(member).tolist()),
        means,
        spreads,
        limits,
        correlations,
        distances,
        tuple(sublibraries),
        entries.suspects,
        left_out=tried,
        left_out_matched=tried - int(refused.sum()),
        warnings=(),
        forms=entries.forms,
        members=tuple(entries.member.tolist()),
        widenings=tuple(widenings.tolist()),
        material_limits=own_limits,
    )
    if settings.purity:
        earlier = {row: each.purity_limit for row, each in kept.items() if each.purity_limit}
        method = replace(method, purity=_purity(method, contaminants, folds, earlier))
    refusals, own = np.bincount(member, refused).astype(int).tolist(), own_trial(method)
    warnings = [*library_warnings(method, refusals, own), *_also_materials(settings, entries)]
    passed = sum(decision.verdict is Verdict.PASS for decision in own.values())
    return replace(method, warnings=tuple(warnings), own_passed=passed / len(own))


def _calibration(intake: Intake, training: Training) -> Calibration:
    absorbance = Spectra(training.absorbance, intake.axis, Kind.ABSORBANCE)
    return Calibration(intake, absorbance, list(training.ids))


def _set_by_hand(
    limit: str, library: IdentityLimits | None, own: Sequence[MaterialLimits], entries: Entries
) -> dict[int, float]:
    """The entries for which the chemist set this limit: for the material, or else for them all."""
    for_all = getattr(library, limit) if library else None
    given = {each.material: getattr(each, limit) for each in own}
    values = (given.get(material) or for_all for material in entries.materials)
    return {row: value for row, value in enumerate(values) if value is not None}


def _purity(
    library: IdentityMethod,
    contaminants: Contaminants | None,
    folds: Indices,
    earlier: Mapping[int, float],
) -> Purity:
    entries, training, axis = library.entries, library.training, library.intake.axis
    steps = purity_recipe(_calibration(library.intake, training).absorbance)
    limits = library.material_limits
    substances = Substances(steps, axis, training.absorbance, entries, limits, contaminants)
    rows = rows_of(entries.member[entries.trusted])
    one_group = [count == 1 for count in library.group_counts]
    own_limits = _set_by_hand("purity", None, limits, entries)
    return fit_purity(
        steps,
        substances,
        contaminants,
        [folds[own] for own in rows],
        one_group,
        own_limits,
        earlier,
    )


def _also_materials(settings: LibrarySettings, entries: Entries) -> list[str]:
    known = set(map(name_key, entries.materials))
    given = settings.contaminants.names if settings.contaminants else ()
    both = [name for name in given if name_key(name) in known]
    warning = (
        f"The contaminants' spectra of {listed(both)} were not used. A material is tested for "
        "anyway, with the library's own spectra of it."
    )
    return [warning] * bool(both)
