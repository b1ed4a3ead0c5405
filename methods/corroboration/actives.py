"""Looking for the active substance in a whole tablet (Khan 2003, section 7.3.2)."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import orth

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range, Unit, describe_ranges
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.matching import material_means, standardise
from ...algorithms.spectra import Spectra
from ...algorithms.steps import SavitzkyGolay, Step
from ..calibration import Calibration
from ..method import UNDEFINED
from ..names import number_labels, require_name
from ..recipe import format_recipe
from .picking import second_derivative
from .search import SearchResult, check_top, open_intake

COMBINATION_BANDS = Axis([2000.0, 2400.0], Unit.NANOMETRE)  # the range that Khan found best
CUT_OFF = 0.1  # under this, Khan reports no match
WEAKEST_TRUE = 0.63  # in Tables 55 to 61 the true active gives 0.634 or more, and no other 0.63
WEAKEST_ALONE = 0.85  # with the excipients out, it must do as well as a borderline pure substance
LEAST_LEAD = 0.1
LEAST_LEFT = 0.1  # of a spectrum's length, once the excipients are taken out

_LIMITS = (
    "This ranks the pure spectra that were given, and is no release test. It does not give the "
    "dose, and an active that is low in content or under a coating can be missed."
)


def search_actives(
    tablets: Spectra,
    pure: Spectra | Sequence[Spectra],
    labels: Sequence[str],
    *,
    excipients: Sequence[str] = (),
    ranges: Sequence[Range] = (),
    steps: Sequence[Step] | None = None,
    top: int = 5,
) -> list[SearchResult]:
    """Rank the `pure` substances by the correlation of second derivatives with each tablet.

    Those named in `excipients` are no candidates. They are projected out of both sides, so that
    a filler does not drown the active.
    """
    check_top(top)
    first = pure if isinstance(pure, Spectra) else next(iter(pure), tablets)
    ranges = ranges or [_default_range(first.axis, tablets.axis)]
    calibration = Calibration.of(pure, labels, ranges, labels=labels)
    names, members = number_labels(labels, [str(row + 1) for row in range(len(labels))])
    axis = calibration.intake.axis
    if steps is None:  # a quadratic: a weak active needs the smoothing more than sharp peaks
        steps = [SavitzkyGolay(second_derivative(axis).window, 2, 2)]
    fitted, features = calibration.preprocess(steps)
    unit = standardise(features.values)
    means = standardise(material_means(unit, members))

    fillers = [
        require_name(name, names, f"The excipient {name!r} has no pure spectrum.")
        for name in excipients
    ]
    if not (rows := [row for row in range(len(names)) if row not in fillers]):
        raise InputError("Every pure spectrum is an excipient, so there is no active to look for.")
    basis = orth(means[fillers].T) if fillers else np.empty((means.shape[1], 0))

    def without_fillers(x: Floats) -> Floats:
        return x - x @ basis @ basis.T

    templates = without_fillers(means[rows])
    distinct = np.linalg.norm(templates, axis=1) >= LEAST_LEFT
    notes = [
        f"{names[rows[row]]} is too like the excipients to be looked for."
        for row in np.flatnonzero(~distinct).tolist()
    ]
    templates = standardise(templates) * distinct[:, None]
    spans = calibration.intake.grid.ranges
    settings = {"ranges": spans, "preprocess": format_recipe(fitted)}
    notes.append(f"Compared over {describe_ranges(spans, axis.unit)}. {_LIMITS}")

    def search(x: Floats) -> SearchResult:
        if not np.isfinite(x).all():
            return SearchResult(fault=UNDEFINED)
        rest = without_fillers(standardise(x))
        left, correlations = float(np.linalg.norm(rest)), templates @ standardise(rest)
        ranked = [
            (names[rows[row]], float(correlations[row]))
            for row in np.argsort(-correlations, kind="stable").tolist()
            if correlations[row] >= CUT_OFF
        ]
        doubts = list(_doubts(ranked, left, WEAKEST_ALONE if fillers else WEAKEST_TRUE))
        return SearchResult(
            tuple({"substance": name, "correlation": r} for name, r in ranked[:top]),
            None if doubts else ranked[0][0],
            (*doubts, *notes),
            {**settings, "beyond_excipients": left},
        )

    absorbance, faults = open_intake(calibration.intake.grid).admit(tablets)
    values = Chain(fitted).apply(absorbance).values
    return [
        SearchResult(fault=fault) if fault else search(x)
        for x, fault in zip(values, faults, strict=True)
    ]


def _doubts(ranked: Sequence[tuple[str, float]], left: float, weakest: float) -> Iterator[str]:
    if left < LEAST_LEFT:
        yield "The excipients explain nearly all of the spectrum. There may be no active."
    if not ranked:
        yield f"No substance correlates by {CUT_OFF:g}."
    elif ranked[0][1] < weakest:
        yield (
            f"No correlation reaches {weakest:g}. The active may be absent, low in content, "
            "or not among the pure spectra."
        )
    elif len(ranked) > 1 and ranked[0][1] - ranked[1][1] < LEAST_LEAD:
        yield f"{ranked[0][0]} and {ranked[1][0]} fit about as well. It may hold either, or both."


def _default_range(pure: Axis, tablets: Axis) -> Range:
    """The range to search, in the unit of `pure`.

    It is 2000-2400 nm if both axes cover that, or else all that they share.
    """
    tablets = tablets.comparable(pure.unit)
    low, high = max(pure.extent[0], tablets.extent[0]), min(pure.extent[1], tablets.extent[1])
    if low >= high:  # the intake says why, unless it can match nm against cm-1
        low, high = pure.extent
    best = COMBINATION_BANDS.comparable(pure.unit)
    in_nm = pure.unit.is_optical or pure.extent[1] < 3000  # bare numbers beyond may be cm-1
    covered = in_nm and low <= best.extent[0] and best.extent[1] <= high
    return best.extent if covered else (low, high)
