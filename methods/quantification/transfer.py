"""Carrying an assay to a second instrument, from samples that both have measured."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import stdtrit

from ...algorithms.arrays import Floats, Indices
from ...algorithms.axis import Unit
from ...algorithms.blas import one_thread
from ...algorithms.cross_validation import tolerance
from ...algorithms.errors import InputError
from ...algorithms.folds import assign_folds
from ...algorithms.pls import PLS
from ...algorithms.spectra import Spectra
from ...algorithms.standardisation import Standardisation
from ..copies import Copies, joined, name_copies
from ..method import Method, require_kind
from .assay import AssayMethod, Transfer
from .assay_scope import NO_LIMITS
from .challenge import AssayChallenge, ForeignBandHeight
from .domain import RESIDUAL_LIMIT, Domain
from .fingerprints import Fingerprints
from .fitness import MOST_OF_SPREAD, Line, check_acceptance
from .history import rms
from .measurements import Measurements

Correction: TypeAlias = Literal["offset", "slope-bias", "pds"]
LEAST_PAIRS = 5
MOST_FOLDS = 20
_WINDOWS, _RIDGES = (3, 7, 15), (1e-1, 1e-2, 1e-3)
_WORTHWHILE = 0.9  # of the error, for a richer correction to replace a simpler one
_ONLY_ASSAYS = (
    "Only an assay can be transferred. Build other methods on the second instrument; "
    "for a sequence, transfer each assay and then run `build sequence` again."
)


class _Fit(NamedTuple):
    spectra: Standardisation
    slope: float = 1.0
    bias: float = 0.0


class _Trial(NamedTuple):
    """A correction, and what it made of each standard that it had not seen."""

    kind: str
    fit: Callable[[Floats, Floats], _Fit]
    corrected: Floats
    values: Floats
    error: float


@one_thread()
def transfer_assay(
    method: Method,
    primary: Sequence[Spectra],
    primary_ids: Sequence[str],
    secondary: Sequence[Spectra],
    secondary_ids: Sequence[str],
    correction: Correction | None = None,
    accept_unfit: str | None = None,
) -> AssayMethod:
    """The assay for the secondary instrument. Spectra pair by id; no reference value is needed.

    Cross-validation picks the correction that best reproduces the primary instrument's results.
    Fitness is worked out again, with the transfer's error, so an unfit one needs its own reason.
    """
    method = require_kind(method, AssayMethod, _ONLY_ASSAYS)
    if method.transfer:
        raise InputError("This assay is already a transfer. Start from the original method file.")
    check_acceptance(accept_unfit, method.limits)
    first = Measurements.of(method, primary, primary_ids)
    method = _allowing_coarser_axis(method, secondary)
    second = Measurements.of(method, secondary, secondary_ids)
    first, second, warnings = _shared(first, second)
    x2, x1 = second.sound_features(method, "secondary"), first.sound_features(method, "primary")
    standards = Fingerprints.of(second.absorbance.values, second.ids)
    kept, samples, copied = _without_copies(first, second)
    x1, x2 = _partners(x1, first, second)[kept], x2[kept]
    warnings += copied

    model, count = method.model, len(set(samples))
    wanted = model.project(x1).value
    folds = assign_folds(samples, wanted, MOST_FOLDS)
    trials = [
        _try(kind, fit, model, x2, x1, folds)
        for kind, fit in _candidates(model)
        if kind.startswith(correction or "")
    ]
    best = trials[0]
    if (least := min(trials, key=lambda each: each.error)).error < _WORTHWHILE * best.error:
        best = least
    nothing = rms(model.project(x2).value - wanted)
    _require_gain(method, best, nothing, x1, x2, count)

    if best.error > method.history.rmsecv:
        warnings.append(
            f"The transfer adds an error of {best.error:.3g}, more than the assay's own "
            f"{method.history.rmsecv:.3g}. Check the pairs, add more, or calibrate afresh."
        )
    tried = (("none", nothing), *((each.kind, each.error) for each in trials))
    if method.limits is None and NO_LIMITS not in method.history.warnings:
        warnings.append(NO_LIMITS)
    moved = replace(
        method,
        transfer=Transfer(best.kind, *best.fit(x2, x1), best.error, tried, standards),
        domain=_widened(method.domain, model, x1, best.corrected),
        half_width=math.hypot(method.half_width, float(stdtrit(count - 1, 0.975)) * best.error),
        history=replace(method.history, warnings=(*method.history.warnings, *warnings)),
    )
    moved = replace(moved, challenge=_challenge(moved, best, second.absorbance.take(kept)))
    return moved.assessed(accept_unfit, Line.fit(wanted, best.values))


def _allowing_coarser_axis(method: AssayMethod, secondary: Sequence[Spectra]) -> AssayMethod:
    """The method, allowed to interpolate across the secondary's steps if they are coarser."""
    grid = method.intake.grid
    widest = grid.widest_gap or 0.0
    for axis in {batch.axis for batch in secondary}:
        convertible = axis.unit.is_optical and grid.unit.is_optical
        positions = axis.comparable(grid.unit).values
        if convertible or Unit.UNKNOWN in (axis.unit, grid.unit):
            widest = max(widest, 2 * float(np.median(np.abs(np.diff(positions)))))
    return replace(method, intake=replace(method.intake, grid=replace(grid, widest_gap=widest)))


def _shared(
    first: Measurements, second: Measurements
) -> tuple[Measurements, Measurements, list[str]]:
    shared = (set(first.ids) & set(second.ids)) - {""}
    if len(shared) < LEAST_PAIRS:
        raise InputError(
            f"A transfer needs at least {LEAST_PAIRS} samples on both instruments, paired by "
            f"sample_id; there are {len(shared)}. The primary's ids start with {first.ids[0]!r} "
            f"and the secondary's with {second.ids[0]!r}."
        )
    warnings = []
    if alone := [name for name in second.ids if name not in shared]:
        warnings.append(
            f"{len(alone)} of the secondary's spectra, such as {alone[0]!r}, have no partner "
            "and were not used."
        )
    return first.only(shared), second.only(shared), warnings


def _partners(values: Floats, first: Measurements, second: Measurements) -> Floats:
    """For each of the second's spectra, the mean of the first's rows of `values` with its id."""
    names = np.array(first.ids)
    return np.array([values[names == name].mean(axis=0) for name in second.ids])


def _without_copies(
    first: Measurements, second: Measurements
) -> tuple[Indices, list[str], list[str]]:
    """The second's rows that repeat no pair, the sample of each, and warnings that name copies.

    Ids that share a spectrum, on either instrument, are one sample.
    """
    partners = _partners(first.absorbance.values, first, second)
    primary = Copies.find(partners, second.ids)
    secondary = Copies.find(second.absorbance.values, second.ids, primary.first.tolist())
    names = joined(joined(second.ids, primary.first), secondary.first)
    kept, warnings = secondary.kept, list(secondary.warnings)
    named = set(secondary.pairs)
    if rest := [pair for pair in primary.pairs if pair[0] != pair[1] and pair not in named]:
        warnings.append(
            f"Copies of one of the primary's spectra are one sample: {name_copies(rest)}."
        )
    samples = [names[row] for row in kept]
    if len(set(samples)) < LEAST_PAIRS:
        cause = f"A transfer needs at least {LEAST_PAIRS} samples; there are {len(set(samples))}."
        raise InputError(" ".join([cause, *warnings]))
    return kept, samples, warnings


def _candidates(model: PLS) -> list[tuple[str, Callable[[Floats, Floats], _Fit]]]:
    """The corrections to try, simplest first.

    Each corrects the spectra, or the outlier tests would refuse them all.
    """

    def offset(x2: Floats, x1: Floats) -> _Fit:
        return _Fit(Standardisation.by_offset(x2, x1))

    def slope_bias(x2: Floats, x1: Floats) -> _Fit:
        spectra = Standardisation.by_offset(x2, x1)
        found, wanted = model.project(spectra.apply(x2)).value, model.project(x1).value
        centred = found - found.mean()
        slope = float(centred @ wanted / (centred @ centred)) if centred.any() else 1.0
        return _Fit(spectra, slope, float(wanted.mean() - slope * found.mean()))

    def piecewise(x2: Floats, x1: Floats, window: int, ridge: float) -> _Fit:
        return _Fit(Standardisation.piecewise(x2, x1, window, ridge))

    return [
        ("offset", offset),
        ("slope-bias", slope_bias),
        *(
            (f"pds window={window} ridge={ridge:g}", partial(piecewise, window=window, ridge=ridge))
            for window in _WINDOWS
            for ridge in _RIDGES
        ),
    ]


def _try(
    kind: str,
    fit: Callable[[Floats, Floats], _Fit],
    model: PLS,
    x2: Floats,
    x1: Floats,
    folds: Indices,
) -> _Trial:
    corrected, values = np.empty_like(x2), np.empty(len(x2))
    for fold in np.unique(folds):
        out = folds == fold
        spectra, slope, bias = fit(x2[~out], x1[~out])
        corrected[out] = spectra.apply(x2[out])
        values[out] = slope * model.project(corrected[out]).value + bias
    return _Trial(kind, fit, corrected, values, rms(values - model.project(x1).value))


def _require_gain(
    method: AssayMethod, best: _Trial, nothing: float, x1: Floats, x2: Floats, count: int
) -> None:
    """Refuse a correction that neither brings results closer nor spectra back into the model."""

    def inside(x: Floats) -> float:
        return float(np.mean([method.holds(each) for each in method.predict(x)]))

    def residual(x: Floats) -> float:
        return float(np.median([each.residual for each in method.predict(x)]))

    closer = best.error < 0.8 * nothing and nothing > 1e-6 * method.history.rmsecv
    harmless = best.error < max(tolerance(count) * nothing, 0.3 * method.history.rmsecv)
    readmits = inside(x2) < inside(x1) - 0.1 and residual(best.corrected) < 0.8 * residual(x2)
    if not (closer or (harmless and readmits)):
        raise InputError(
            f"No correction is better than none: the instruments differ by {nothing:.3g} in "
            f"{method.target}, and by {best.error:.3g} after the best ({best.kind}). If that is "
            "small, use the method as it is. If not, check the pairs or calibrate afresh."
        )
    spread = float(np.std(method.history.references))
    if best.error > MOST_OF_SPREAD * spread:
        raise InputError(
            f"Even after the best correction ({best.kind}), the instruments differ by "
            f"{best.error:.3g} in {method.target}, whose calibration spreads by only {spread:.3g}. "
            "Check that each sample_id is the same sample on both, or calibrate afresh."
        )


def _widened(domain: Domain, model: PLS, x1: Floats, corrected: Floats) -> Domain:
    """The limits, allowing for what the correction leaves of the instruments' difference."""
    (t1, e1), (t2, e2) = model.decompose(x1), model.decompose(corrected)
    # A standard that is itself odd, or badly paired, must not loosen the limits for all.
    sizes = domain.residuals(e2)
    usual = sizes <= RESIDUAL_LIMIT * np.median(sizes)
    added = np.maximum(np.mean(e2[usual] ** 2 - e1[usual] ** 2, axis=0), 0)
    weights = 1 / (1 / domain.weights + added)
    weights /= max(1.0, float(np.mean(weights * e2[usual] ** 2)))
    shift = float(np.mean(np.sum((t2 - t1)[usual] ** 2, axis=1)))
    ends = domain.ends
    return replace(
        domain,
        ends=ends and replace(ends, leverage_limit=ends.leverage_limit + 3 * shift),
        weights=weights,
        leverage_limit=domain.leverage_limit + 3 * shift,
        neighbour_limit=math.sqrt(domain.neighbour_limit**2 + 3 * shift * model.samples),
    )


def _challenge(method: AssayMethod, best: _Trial, standards: Spectra) -> AssayChallenge:
    """Try the gates on each standard, as corrected by a fit that had not seen it."""
    model, before = method.model, method.challenge
    found = zip(method.predict(best.corrected), best.values.tolist(), strict=True)
    unexplained = model.decompose(best.corrected)[1]
    return AssayChallenge(
        before.false_alarm_rate if before else None,
        len(standards),
        sum(not method.holds(each._replace(value=value)) for each, value in found),
        before.by_group if before else False,
        ForeignBandHeight.least_caught(
            method.features, model, method.domain, standards, unexplained
        ),
        before.strays if before else (),
    )
