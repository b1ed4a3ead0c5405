"""The final model of an assay, with its interval, its domain and its history."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.cross_validation import leave_out
from ...algorithms.errors import InputError
from ...algorithms.net_signal import residual_noise, selectivity
from ...algorithms.steps import AnyStep
from ...algorithms.stretches import marked_ranges
from ..calibration import Calibration
from .assay import AssayMethod
from .domain import Domain
from .fingerprints import Fingerprints
from .history import History, rms
from .screening import Screened
from .search import Progress, Search, Standards


def fit_assay(
    calibrations: Sequence[Calibration],
    standards: Standards,
    search: Search,
    screened: Screened,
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

    if kept.count < (wanted := 6 * (model.components + 1)):
        warnings.append(
            f"{model.components} components call for {wanted} samples, not {kept.count}."
        )
    if rms(errors) > 0.7 * kept.y.std():
        warnings.append("The model predicts little better than the mean of the reference values.")
    if screened.overflow:
        warnings.append(
            f"The screen may exclude a tenth of the spectra, and {screened.overflow} more are "
            "outliers. Look for a second population, or for wrong reference values."
        )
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
    domain = Domain.learn(model, x, left_out.residuals, kept.groups)
    steps = cast(tuple[AnyStep, ...], chain.steps)
    return AssayMethod(calibration.intake, steps, "", model, domain, half_width, history)
