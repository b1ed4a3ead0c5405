"""Building an assay from spectra and reference values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.arrays import Floats
from ...algorithms.axis import Range
from ...algorithms.band_noise import noisy_bands
from ...algorithms.blas import one_thread
from ...algorithms.errors import InputError, check_choice
from ...algorithms.folds import is_lopsided, numbered
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Step
from ...algorithms.stretches import marked_ranges
from ..calibration import Calibration, batches_of
from ..copies import Copies
from ..names import as_text
from .assay import AssayMethod, GuardBand
from .assay_scope import NO_LIMITS
from .domain import FALSE_ALARM_RATE
from .fitness import check_acceptance
from .fitting import fit_assay
from .screening import OutlierScreen, screen_outliers
from .search import FILTER, FOLDS, MOST_SEARCHED, ModelSearch, Progress, Standards

Scheme: TypeAlias = int | Literal["loo", "batch"]
LEAST_SAMPLES = 6
LEAST_LEVELS = 5  # of the target, for one of them to be left out at a time
INTERVALS, MOST_INTERVALS = 10, 100
LEAST_RATE, MOST_RATE = 0.0001, 0.2  # of false alarms


@one_thread()
def build_assay(
    spectra: Spectra | Sequence[Spectra],
    values: ArrayLike,
    *,
    target: str = "assay",
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    limits: Range | None = None,
    guard_band: GuardBand = 0.0,
    steps: Sequence[Step] | None = None,
    components: int | None = None,
    intervals: int | None = None,
    screen: OutlierScreen | None = None,
    cv: Scheme | None = None,
    progress: Progress = lambda stage: None,
    false_alarm_rate: float = FALSE_ALARM_RATE,
    accept_unfit: str | None = None,
) -> AssayMethod:
    """A PLS calibration for `values`. Cross-validation chooses whatever is not given.

    `spectra` are (n, bands), and `values`, `ids` and `groups` have an entry for each. `limits` and
    `guard_band` are in the unit of `values`, and `ranges` in that of the axis.

    With both `steps` and `components`, the model is fixed by hand: no band or sample is dropped
    unless `intervals` or `screen` asks. Spectra of one group, or of one id, stay on one side of
    every split. `progress` is called as each stage starts.

    The gates are set to send at most `false_alarm_rate` of good samples to `review`. An assay that
    cannot tell inside its `limits` from outside passes nothing, unless `accept_unfit` says why.

    >>> assay = build_assay(spectra, percent, limits=(95, 105))
    >>> assay.decide(tablets)[0].value
    """
    try:
        y = np.asarray(values, np.float64).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"The values of {target} must be numbers: {error}.") from None
    if screen is not None:
        check_choice("screen", screen, get_args(OutlierScreen))
    _check_rate(false_alarm_rate)
    mixed = _mixed_axes(batches_of(spectra), ranges)
    given = Calibration.of(spectra, ids, ranges, values=y, groups=groups)
    _check_targets(y, given, target)
    _check_limits(limits, guard_band)
    check_acceptance(accept_unfit, limits)
    copies = Copies.find(given.absorbance.values, given.ids, y.tolist())
    whole, y = given.take(copies.kept), y[copies.kept]
    _check_count(len(y), copies)
    automatic = steps is None or components is None
    if intervals is None:
        intervals = INTERVALS if automatic and not ranges else 0
    if not 0 <= intervals <= MOST_INTERVALS:
        raise InputError(f"--intervals takes 0 to {MOST_INTERVALS}, not {intervals}.")
    if steps is not None:
        whole.preprocess(steps)  # names the sample, if the steps are undefined for one

    quieter = _quieter(spectra, whole, copies, steps) if intervals and not ranges else []
    calibrations = [*quieter, whole]
    groups = None if groups is None else as_text(groups)
    standards, warnings = _standards(calibrations, y, groups, copies, cv)
    if components is not None and not 1 <= components <= standards.most_components:
        raise InputError(
            f"These data support 1 to {standards.most_components} components, not {components}."
        )
    search = ModelSearch.over(standards.views, steps, intervals, components)
    screen = screen or ("confirmed" if automatic else "off")
    if len(standards) > MOST_SEARCHED and standards.most_folds > FOLDS:  # too slow to repeat
        coarse = replace(standards, most_folds=FOLDS)
        screened = screen_outliers(coarse, whole.ids, search, screen, progress)
        progress("Cross-validating the chosen settings")
        settings = search.tune(standards.take(screened.kept), screened.settings)
        screened = screened._replace(settings=settings)
    else:
        screened = screen_outliers(standards, whole.ids, search, screen, progress)
    warnings = [*mixed, *warnings, *copies.warnings, *([] if limits else [NO_LIMITS])]
    method = fit_assay(
        calibrations, standards, search, screened, false_alarm_rate, warnings, progress
    )
    method = replace(method, target=target, limits=limits, guard_band=guard_band)
    return method.assessed(accept_unfit)


def _quieter(
    spectra: Spectra | Sequence[Spectra],
    whole: Calibration,
    copies: Copies,
    steps: Sequence[Step] | None,
) -> list[Calibration]:
    """The calibration without its noisy regions, if it has some and the steps fit the rest."""
    noisy = noisy_bands(whole.absorbance, shortest=2 * FILTER)
    if noisy.all() or not noisy.any():
        return []
    try:
        ranges = marked_ranges(whole.intake.axis, ~noisy)
        quiet = Calibration.of(spectra, copies.ids, ranges).take(copies.kept)
        quiet.preprocess(steps or ())
    except InputError:
        return []
    return [quiet]


def _standards(
    calibrations: Sequence[Calibration],
    y: Floats,
    groups: Sequence[str] | None,
    copies: Copies,
    cv: Scheme | None,
) -> tuple[Standards, list[str]]:
    ids, warnings = calibrations[0].ids, []
    if isinstance(cv, str):
        check_choice("cross-validation", cv, ("loo", "batch"))
    elif cv is not None and cv < 2:
        raise InputError(f"Cross-validation needs at least 2 folds, not {cv}.")
    if cv == "batch" and groups is None:
        raise InputError("Cross-validation by batch needs --group, the column that names it.")
    if groups is not None and "" in groups:
        sample = copies.ids[groups.index("")]
        raise InputError(f"Sample {sample!r} has no group. Enter one or remove the row.")
    numbers = numbered(copies.groups(groups) or ids)
    samples = numbered(zip(numbers.tolist(), y.tolist(), strict=True))
    levels = len(np.unique(y))
    if groups is None and cv is None and LEAST_LEVELS <= levels <= (numbers.max() + 1) / 3:
        # Scans of one blend under different ids would vouch for each other.
        means = np.bincount(numbers, y) / np.bincount(numbers)
        if not is_lopsided(by_level := numbered(means.astype(np.float32)[numbers].tolist())):
            numbers = by_level
            warnings.append(
                f"{len(y)} spectra share {levels} reference values, so those with one value were "
                "left out together. If you can, name the specimen or batch with --group."
            )
    if is_lopsided(numbers):
        raise InputError(
            f"{np.bincount(numbers).max()} of the {len(y)} spectra are in one group, so too few "
            "are left to test the model without it. Add other batches, or give each sample its own "
            "id and no --group."
        )
    folds = len(y) if isinstance(cv, str) else cv or FOLDS
    views = tuple(each.absorbance for each in calibrations)
    return Standards(views, y, numbers, samples, folds), warnings


def _mixed_axes(batches: Sequence[Spectra], ranges: Sequence[Range]) -> list[str]:
    """The warning for spectra on different axes, which are refused unless `ranges` are given.

    Other bands mean another instrument or setting, so the user must say that they may mix.
    """
    for first, axis in ((batches[0].axis, batch.axis) for batch in batches[1:]):
        ours, theirs = np.sort(first.values), np.sort(axis.comparable(first.unit).values)
        if len(ours) == len(theirs) and np.abs(ours - theirs).max() <= np.ptp(ours) / len(ours) / 2:
            continue
        cause = f"The spectra are on different axes: {first} and {axis}."
        if not ranges:
            raise InputError(
                f"{cause} Give a --range that all of them cover, to have them interpolated; or "
                "build on one instrument and `transfer` to the other."
            )
        return [f"{cause} They were interpolated onto the first, where all of them have bands."]
    return []


def _check_targets(y: Floats, calibration: Calibration, target: str) -> None:
    if not (known := np.isfinite(y)).all():
        sample, more = calibration.ids[int(np.argmin(known))], np.count_nonzero(~known) - 1
        raise InputError(
            f"Sample {sample!r} has no value of {target}{f', nor have {more} more' * bool(more)}. "
            "Enter it or remove the row."
        )
    _check_count(len(y))
    if np.ptp(y) == 0:
        raise InputError(f"{target} is {y[0]:g} in every sample. Add samples that span its range.")
    if not np.ptp(calibration.absorbance.values, axis=0).any():
        raise InputError("Every sample has the same spectrum. Check the export.")


def _check_count(count: int, copies: Copies | None = None) -> None:
    if count < LEAST_SAMPLES:
        advice = "Measure more: six for each component, and six besides."
        cause = f"An assay needs at least {LEAST_SAMPLES} samples; there are {count}."
        raise InputError(" ".join([cause, *(copies.warnings if copies else ()), advice]))


def _check_rate(rate: float) -> None:
    if not LEAST_RATE <= rate <= MOST_RATE:
        raise InputError(
            f"--false-alarm-rate is a share from {LEAST_RATE:g} to {MOST_RATE:g}, such as 0.01 for "
            f"1%, not {rate:g}."
        )


def _check_limits(limits: Range | None, guard_band: GuardBand) -> None:
    if limits is None:
        if guard_band:
            raise InputError("A guard band lies along the limits. Give --limits too.")
    elif not -math.inf < limits[0] < limits[1] < math.inf:
        raise InputError(f"Limits go from low to high, not from {limits[0]:g} to {limits[1]:g}.")
    elif isinstance(guard_band, str):
        check_choice("guard band", guard_band, ("interval",))
    elif not 0 <= guard_band < (room := (limits[1] - limits[0]) / 2):
        raise InputError(f"A guard band is from 0 to under {room:g} here, not {guard_band:g}.")
