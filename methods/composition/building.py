"""Building a composition method from pure spectra, and perhaps from known blends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import get_args

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range
from ...algorithms.blas import one_thread
from ...algorithms.composition.background import band_width, remove_baseline
from ...algorithms.composition.comparison import Baseline, Comparer
from ...algorithms.errors import InputError, check_choice
from ...algorithms.matching import standardise
from ...algorithms.names import column_key
from .challenge import ForeignBandShares, made_up_blends
from .findings import Limit
from .method import NEAREST, CompositionMethod, Estimator
from .ranges import Ranges, bounds_of, checked, place_of
from .response import ResponseFactors
from .samples import Samples, shared_intake

MOST_COMPONENTS = 40
MOST_STANDARDS = 5000
MOST_DRAWS = 1_000_000
TOLERANCE = 0.10
LEAST_TOLERANCE = 0.03
HOSTS = 5  # blends that the challenge adds its band to
SUM_SLACK = 0.02  # a third of each is often written as 33


@one_thread()
def build_composition(
    pure: Samples,
    *,
    standards: Samples | None = None,
    contents: Sequence[Mapping[str, float]] = (),
    prior: Ranges | None = None,
    limits: Ranges | None = None,
    ranges: Sequence[Range] = (),
    covering: Samples | None = None,
    estimator: Estimator = "bounded",
    baseline: Baseline = "fitted",
    normalise: bool = False,
    align: bool = True,
    tolerance: float | None = None,
    draws: int = 10_000,
    challenge: bool = True,
) -> CompositionMethod:
    """A method that gives the fraction of each of `pure`, whose names are the components.

    `contents` has the mass fractions of each of `standards`, from 0 to 1. `prior` and `limits` are
    fractions too, and `ranges` are in the unit of the axis. The method keeps to the bands that the
    samples in `covering` have. Without the `challenge`, which costs about a hundred fits, its scope
    is not assessed.

    >>> method = build_composition(Samples(pure, ["lactose", "talc"]))
    >>> method.decide(blends)[0].scores["fractions"]
    """
    check_choice("estimator", estimator, get_args(Estimator))
    check_choice("baseline", baseline, get_args(Baseline))
    if standards is None and len(contents):
        raise InputError("Contents were given without the standards that they are of.")
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(
            f"The tolerance is a share of the signal, within 0 to 1; not {tolerance:g}."
        )
    if not NEAREST <= draws <= MOST_DRAWS:
        raise InputError(f"The search takes {NEAREST} to {MOST_DRAWS:,} draws, not {draws:,}.")
    if not 2 <= (count := len(set(map(column_key, pure.names)))) <= MOST_COMPONENTS:
        raise InputError(f"A mixture needs 2 to {MOST_COMPONENTS} pure components, not {count}.")
    intake = shared_intake(pure, {"standards": standards, "samples": covering}, ranges)
    names, spectra = _library(pure, pure.admitted(intake, "pure spectrum"), intake.axis)
    if normalise:
        width = band_width(spectra, intake.axis)
        kind = baseline if baseline == "snip" else "polynomial"
        bare = spectra if baseline == "none" else remove_baseline(spectra, intake.axis, kind, width)
        spectra = spectra / np.abs(bare).sum(axis=1, keepdims=True)
    spectra = spectra / np.abs(spectra).max()
    bounds = bounds_of(prior or {}, names, "The prior")
    bounds_of(limits or {}, names, "The specification")
    specification = checked(limits or {}, names, "The specification")

    response = values = None
    if standards is not None:
        compare = Comparer(intake.axis, spectra, baseline, align)
        known = _contents(contents, standards.names, names)
        values = standards.admitted(intake, "standard")
        response = ResponseFactors.learn(compare, names, values, known, standards.names)
    if tolerance is None:  # blends that fit well show that less need be forgiven
        wanted = 3 * response.misfit if response else TOLERANCE
        tolerance = min(max(wanted, LEAST_TOLERANCE), TOLERANCE)
    method = CompositionMethod(
        intake=intake,
        steps=(),
        components=names,
        pure=spectra,
        prior=bounds,
        response=response,
        limits=tuple(Limit(names[place], *ends) for place, ends in specification.items()),
        estimator=estimator,
        baseline=baseline,
        aligns=align,
        tolerance=tolerance,
        draws=draws,
    )
    return replace(method, foreign_band=_challenge(method, values)) if challenge else method


def _challenge(method: CompositionMethod, standards: Floats | None) -> ForeignBandShares:
    """Try a foreign band in some of the standards or, with none, in mixtures within the prior."""
    if standards is None:
        hosts = made_up_blends(method.pure, method.prior.draws(HOSTS), method.intake.axis)
    else:
        hosts = standards[:: max(1, len(standards) // HOSTS)]
    width = method.compare.width
    return ForeignBandShares.tried(hosts, width, method.is_unexplained, standards is not None)


def _library(pure: Samples, values: Floats, axis: Axis) -> tuple[tuple[str, ...], Floats]:
    """A spectrum for each component: the mean of its scans."""
    seen: dict[bytes, str] = {}
    for name, row in zip(pure.names, values, strict=True):
        if not name:
            raise InputError("A pure spectrum has no name. Give each row a sample_id.")
        if row.tobytes() in seen:
            raise _duplicates(seen[row.tobytes()], name)
        seen[row.tobytes()] = name
    names, spectra = pure.means(values)
    unit = standardise(spectra)
    for i, j in combinations(range(len(names)), 2):
        if unit[i] @ unit[j] > 1 - 1e-9:
            raise _duplicates(names[i], names[j])
    if len(axis) < 4 * len(names):
        raise InputError(f"{len(axis)} bands are too few for {len(names)} components.")
    return names, spectra


def _duplicates(first: str, second: str) -> InputError:
    return InputError(
        f"The pure spectra {first!r} and {second!r} are duplicates: the same spectrum, but for "
        "scale and offset. Remove one."
    )


def _contents(
    contents: Sequence[Mapping[str, float]], ids: Sequence[str], names: Sequence[str]
) -> Floats:
    """A row of mass fractions for each standard. One component left out is the remainder."""
    if len(contents) != len(ids):
        raise InputError(f"There are {len(contents)} sets of contents for {len(ids)} standards.")
    if len(ids) > MOST_STANDARDS:
        raise InputError(f"At most {MOST_STANDARDS:,} spectra can be standards, not {len(ids):,}.")
    rows = np.full((len(ids), len(names)), np.nan)
    for row, sample, given in zip(rows, ids, contents, strict=True):
        source = f"The standard {sample!r}"
        for name, fraction in given.items():
            if not 0 <= fraction <= 1:
                raise InputError(f"{source} has {100 * fraction:g}% of {name}.")
            row[place_of(name, names, source)] = fraction
        total, unsaid = np.nansum(row), np.isnan(row)
        row[unsaid] = 1 - total if unsaid.sum() == 1 and total < 1 - SUM_SLACK else 0
        if abs(row.sum() - 1) > SUM_SLACK:
            raise InputError(
                f"{source} has contents that add up to {100 * total:g}%, not 100%. Give the "
                "percentage of each component."
            )
    return rows
