"""Building a library: its preprocessing, its limits, and a sub-library wherever one is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Range
from ...algorithms.errors import InputError, listed
from ...algorithms.folds import material_folds, numbered
from ...algorithms.matching import FEW_SPECTRA, approaches, describe_materials, rows_of
from ...algorithms.spectra import Kind, Spectra
from ...algorithms.steps import AnyStep
from ..calibration import Calibration
from ..intake import Intake
from ..names import as_text
from .identity import IdentityMethod
from .limits import (
    CORRELATION,
    CORRELATION_MARGIN,
    DISTANCE,
    MARGIN,
    IdentityLimits,
    choose_steps,
    wanted_limits,
)
from .preprocessing import Steps, library_recipes
from .sublibrary import SubLibrary, build_sublibrary
from .suspects import Suspect, find_suspects
from .training import Training, quiet_calibration, spelled_alike

MOST_LOOK_ALIKES = 20  # for one material; any more that match a sample still make it ambiguous
_MOST_WARNINGS = 20  # of one kind


def build_identity(
    spectra: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[AnyStep] | None = None,
    limits: IdentityLimits | None = None,
    label_column: str | None = None,
    group_column: str | None = None,
) -> IdentityMethod:
    """A library with an entry for each label.

    Whichever of `ranges`, `steps` and `limits` is not given is chosen from these spectra, by
    cross-validation that keeps `groups` (batches, days) whole. The two column names are only
    remembered, for validation and upkeep.
    """
    calibration = quiet_calibration(spectra, ids, ranges, labels, groups)
    training = Training(
        calibration.absorbance.values,
        tuple(calibration.ids),
        spelled_alike(labels, calibration.ids),
        () if groups is None else as_text(groups),
        label_column,
        group_column,
    )
    recipes = library_recipes(calibration.absorbance) if steps is None else [tuple(steps)]
    return fit_library(calibration.intake, training, recipes, limits or IdentityLimits())


def fit_library(
    intake: Intake, training: Training, recipes: list[Steps], limits: IdentityLimits
) -> IdentityMethod:
    trusted, suspects = _screen(intake, training, recipes[0])
    calibration = _calibration(intake, trusted)
    materials, member = tuple(dict.fromkeys(trusted.labels)), numbered(trusted.labels)
    folds = material_folds(member, trusted.groups)
    steps, trials = choose_steps(calibration.absorbance, recipes, member, folds)
    fitted, features = calibration.preprocess(steps)
    means, spreads = describe_materials(features.values, member)

    correlations, distances = wanted_limits(limits, trials, member)
    shortlisted, reach = correlations - CORRELATION_MARGIN, MARGIN * float(distances.max())
    near = approaches(features.values, member, means, spreads, shortlisted, reach)
    close = {(a, b): d for (a, b), d in near.distances.items() if d < MARGIN * distances[a]}
    sublibraries = list(_sublibraries(calibration.absorbance, materials, member, folds, close))
    if limits.distance is None:
        sublibraries = _tighten(distances, sublibraries, materials, close)
    if limits.correlation is None:  # lowered only short of the materials that it has to keep out
        clear = np.minimum(near.correlations + 2 * CORRELATION_MARGIN, CORRELATION)
        clear[[material for material, _ in close]] = 0  # for these, a sub-library does that
        correlations = np.maximum(correlations, clear)

    refused = (trials.correlations < correlations[member]) | (trials.distances > distances[member])
    tried = int(np.isfinite(trials.distances).sum())
    method = IdentityMethod(
        intake,
        fitted,
        training,
        materials,
        tuple(np.bincount(member).tolist()),
        means,
        spreads,
        limits,
        correlations,
        distances,
        tuple(sublibraries),
        suspects,
        left_out=tried,
        left_out_matched=tried - int(refused.sum()),
        warnings=(),
    )
    refusals = np.bincount(member, refused).astype(int).tolist()
    return replace(method, warnings=tuple(_warnings(method, refusals)))


def _calibration(intake: Intake, training: Training) -> Calibration:
    absorbance = Spectra(training.absorbance, intake.axis, Kind.ABSORBANCE)
    return Calibration(intake, absorbance, list(training.ids))


def _screen(
    intake: Intake, training: Training, steps: Steps
) -> tuple[Training, tuple[Suspect, ...]]:
    """The spectra that agree with their labels, and those that do not."""
    _, features = _calibration(intake, training).preprocess(steps)
    if (flat := np.ptp(features.values, axis=1) <= 1e-12 * np.abs(features.values).max()).any():
        raise InputError(
            f"Sample {training.ids[flat.argmax()]!r} is flat after this preprocessing, so nothing "
            "can be matched with it. Widen the range, or shorten the filter."
        )
    materials = list(dict.fromkeys(training.labels))
    found = find_suspects(features.values, numbered(training.labels))
    suspects = tuple(
        Suspect(training.ids[row], training.labels[row], None if like is None else materials[like])
        for row, like in found.items()
    )
    return training.only(np.delete(np.arange(len(training.ids)), list(found))), suspects


def _sublibraries(
    spectra: Spectra,
    materials: Sequence[str],
    member: Indices,
    folds: Indices,
    close: dict[tuple[int, int], float],
) -> Iterator[SubLibrary]:
    """One for each family of materials that are linked by being close."""
    if not close:
        return
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    taken, links = [0] * len(materials), set()
    for a, b in sorted(close, key=close.__getitem__):
        taken[a] += 1
        if taken[a] <= MOST_LOOK_ALIKES:
            links.add((min(a, b), max(a, b)))
    pairs = np.array(sorted(links))
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(materials),) * 2)
    family = connected_components(graph, directed=False)[1]
    for number in np.unique(family[pairs[:, 0]]):
        kin, rows = np.flatnonzero(family == number), np.flatnonzero(family[member] == number)
        linked = np.searchsorted(kin, pairs[family[pairs[:, 0]] == number])
        yield build_sublibrary(
            spectra.take(rows),
            [materials[each] for each in kin.tolist()],
            np.searchsorted(kin, member[rows]),
            folds[rows],
            [(a, b) for a, b in linked.tolist()],
        )


def _tighten(
    distances: Floats,
    sublibraries: list[SubLibrary],
    materials: Sequence[str],
    close: dict[tuple[int, int], float],
) -> list[SubLibrary]:
    """Where only a widened limit makes two materials collide, take back some of `distances`."""
    rows, kept = {material: row for row, material in enumerate(materials)}, []
    for sublibrary in sublibraries:
        pairs = []
        for pair in sublibrary.pairs:
            a, b = (rows[material] for material in pair.materials)
            room = np.array([close.get((a, b), np.inf), close.get((b, a), np.inf)]) / MARGIN
            if pair.limits is None and room.min() >= DISTANCE:
                distances[[a, b]] = np.minimum(distances[[a, b]], room)
            else:
                pairs.append(pair)
        if pairs:
            kept.append(replace(sublibrary, pairs=tuple(pairs)))
    return kept


def _warnings(method: IdentityMethod, refusals: list[int]) -> Iterator[str]:
    counts = dict(zip(method.materials, method.counts, strict=True))
    yield from _some([suspect.warning() for suspect in method.suspects])
    yield from _some(
        [
            f"{a} and {b} cannot be told apart, so both will go to review. Add spectra from more "
            "batches, check their labels, or give them one name."
            for a, b in method.collisions
        ]
    )
    yield from _some(
        [
            f"{refused} of {count} {name} spectra did not match when left out. Add more batches."
            for (name, count), refused in zip(counts.items(), refusals, strict=True)
            if refused > 0.1 * count
        ]
    )
    if few := [f"{name} ({count})" for name, count in counts.items() if count < FEW_SPECTRA]:
        yield f"With so few spectra, the spread is partly assumed for {listed(few)}."
    training = method.training
    batches = dict.fromkeys(counts, 1)
    if training.groups:
        group, names = numbered(training.groups), dict.fromkeys(training.labels)
        spans = (len(set(group[rows])) for rows in rows_of(numbered(training.labels)))
        batches = dict(zip(names, spans, strict=True))
    parted = (p.materials for each in method.sublibraries for p in each.pairs if p.limits)
    if unproven := [f"{a} and {b}" for a, b in parted if min(batches[a], batches[b]) < 2]:
        yield (
            f"The difference between {listed(unproven)} was not tried on a left-out group, so it "
            "may be one between batches. Name the batches with --group, and validate on new ones."
        )


def _some(warnings: list[str]) -> list[str]:
    rest = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"There are {rest} more like that."] * (rest > 0)
