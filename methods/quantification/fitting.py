"""The final model of an assay, with its interval, its gates, its history and its challenge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.cross_validation import LeftOut, leave_out
from ...algorithms.errors import InputError
from ...algorithms.net_signal import residual_noise, selectivity
from ...algorithms.stretches import marked_ranges
from ..calibration import Calibration
from .assay import AssayMethod
from .challenge import AssayChallenge, ForeignBandHeight
from .domain import Domain, Prediction
from .fingerprints import Fingerprints
from .fitness import MOST_OF_SPREAD
from .history import History, rms
from .screening import Screened
from .search import ModelSearch, Progress, Standards

_LEAST_GROUPS = 5  # for the spread of left-out groups to say anything of a new one


def fit_assay(
    calibrations: Sequence[Calibration],
    standards: Standards,
    search: ModelSearch,
    screened: Screened,
    false_alarm_rate: float,
    warnings: list[str],
    progress: Progress,
) -> AssayMethod:
    """Fit the chosen model, and measure its errors and its domain on left-out spectra."""
    kept, settings = standards.take(screened.kept), screened.settings
    calibration, whole = calibrations[settings.view], calibrations[-1]
    chain, x, model = settings.fit(kept)
    if model.components < (search.components or 1):
        raise InputError(
            f"The spectra vary with the reference values in {model.components} independent ways, "
            "which is too few. Ask for fewer components, or add samples."
        )
    spectra, folds = kept.views[settings.view], kept.folds
    left_out = leave_out(spectra, kept.y, folds, settings.chain, model.components, settings.bands)
    errors, validation = left_out.errors, kept.scheme
    if search.is_open and len(np.unique(kept.groups)) > 2:
        errors = search.nested_errors(kept, progress)
        validation += ", with the search repeated inside each of up to 10 outer folds"
    # An error of cross-validation already holds its sample's leverage, which is taken out here.
    spread = rms(errors / np.sqrt(1 + left_out.leverages))
    half_width = float(scipy.special.stdtrit(max(1, kept.count - 1), 0.975)) * spread

    wanted = 6 * (model.components + 1)
    domain = Domain.learn(model, x, kept.y, left_out.residuals, kept.groups)
    good = _good_predictions(left_out, kept.y, folds, domain)
    # What a thin calibration leaves out looks strange to it, and would open the gates to anything.
    # One that predicts poorly reads an extrapolation as central, so it has only the gates.
    predictive = rms(errors) <= MOST_OF_SPREAD * kept.y.std()
    ample = predictive and kept.count >= wanted and len(np.unique(kept.groups)) >= _LEAST_GROUPS
    if ample:
        domain = domain.widened(good, false_alarm_rate)

    warnings += screened.warnings
    if kept.count < wanted:
        warnings.append(
            f"{model.components} components call for {wanted} samples, not {kept.count}."
        )
    if not predictive:
        warnings.append("The model predicts little better than the mean of the reference values.")
    used = np.zeros(x.shape[1], bool)
    used[slice(None) if settings.bands is None else settings.bands] = True
    grid = whole.intake.axis
    retained = np.any(
        [(grid.values >= a) & (grid.values <= b) for a, b in calibration.intake.grid.ranges],
        axis=0,
    )
    history = History(
        ids=tuple(calibration.ids[row] for row in screened.kept),
        references=kept.y,
        fitted=model.project(x).value,
        left_out=kept.y + errors,
        samples=kept.count,
        validation=validation,
        curve=tuple(settings.curve.tolist()),
        trials=settings.trials,
        noisy=marked_ranges(grid, ~retained),
        intervals=() if used.all() else marked_ranges(chain.apply(spectra).axis, used),
        rounds=screened.rounds,
        excluded=screened.excluded,
        tolerated=screened.tolerated,
        noise=residual_noise(model.decompose(x)[1][:, used], model.components),
        selectivity=selectivity((x - model.x_mean)[:, used], model.coefficients[used]),
        fingerprints=Fingerprints.of(calibration.absorbance.values, calibration.ids),
        warnings=tuple(warnings),
    )
    steps = chain.steps
    method = AssayMethod(calibration.intake, steps, "", model, domain, half_width, history)
    challenge = AssayChallenge(
        false_alarm_rate if ample else None,
        len(good),
        sum(not method.holds(each) for each in good),
        len(np.unique(kept.groups)) < len(set(history.ids)),
        ForeignBandHeight.least_caught(method.features, model, domain, spectra, left_out.residuals),
        _strays(method, standards, screened),
    )
    return replace(method, challenge=challenge)


def _good_predictions(
    left_out: LeftOut, y: Floats, folds: Indices, domain: Domain
) -> list[Prediction]:
    """The left-out spectra that the gates should let through: all but the extrapolations."""
    figures = (left_out.leverages, domain.residuals(left_out.residuals), left_out.neighbours)
    rows = np.column_stack([y + left_out.errors, *figures])
    within = _interpolated(y, folds)
    return [Prediction(*row) for row in (rows[within] if within.any() else rows).tolist()]


def _interpolated(y: Floats, folds: Indices) -> Mask:
    """Whether each value lies within the range of the other folds' values."""
    within = np.empty(len(y), bool)
    for fold in np.unique(folds):
        out = folds == fold
        within[out] = (y[~out].min() <= y[out]) & (y[out] <= y[~out].max())
    return within


def _strays(
    method: AssayMethod, standards: Standards, screened: Screened
) -> tuple[tuple[float, float], ...]:
    """The reference and the reading of each excluded spectrum that the gates let through."""
    excluded = standards.take(np.setdiff1d(np.arange(len(standards)), screened.kept))
    found = method.predict(method.features(excluded.views[screened.settings.view]))
    pairs = zip(excluded.y.tolist(), found, strict=True)
    return tuple((known, each.value) for known, each in pairs if method.holds(each))
