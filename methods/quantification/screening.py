"""The outlier screen of Silva et al. (2012, section 2.4): test, exclude, refit, and test again."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.net_signal import rmsec
from ...algorithms.pls import PLS
from .domain import RESIDUAL_LIMIT, leverage_limit
from .history import Outlier, OutlierTest, Round
from .search import Progress, Search, Settings, Standards

Screen: TypeAlias = Literal["confirmed", "strict", "off"]
MOST_ROUNDS = 3
MOST_EXCLUDED = 0.1  # of the spectra; a set with more outliers than this needs a person
GROSS = 1.5  # times the limit: the paper's upper choice for the spectral residual


class Screened(NamedTuple):
    kept: Indices
    settings: Settings
    rounds: tuple[Round, ...] = ()
    excluded: tuple[Outlier, ...] = ()
    tolerated: tuple[Outlier, ...] = ()  # beyond a limit of the final model, and still in it
    overflow: int = 0  # those of them that stayed because the screen had excluded its most


def screen_outliers(
    standards: Standards, ids: Sequence[str], search: Search, screen: Screen, progress: Progress
) -> Screened:
    """The search is run again after each round, since an outlier may have steered it."""
    kept = np.arange(len(standards))
    if screen == "off":
        progress("Searching")
        return Screened(kept, search.run(standards))
    rounds: list[Round] = []
    excluded: list[Outlier] = []
    while True:
        progress(f"Searching and screening, round {len(rounds) + 1} of at most {MOST_ROUNDS + 1}")
        current = standards.take(kept)
        settings = search.run(current)
        _, x, model = settings.fit(current)
        error, found = _examine(
            model, x, current.y, [ids[row] for row in kept.tolist()], len(rounds) + 1
        )
        rounds.append(Round(len(kept), model.components, error, settings.rmsecv))
        condemned = [each for each in found if each.confirmed or screen == "strict"]
        room = int(MOST_EXCLUDED * len(standards)) - len(excluded)
        leaving = condemned[: room if len(rounds) <= MOST_ROUNDS else 0]
        staying = np.delete(kept, [each.row for each in leaving])
        if not leaving or not _usable(standards.take(staying), search):
            tolerated = tuple(each.outlier for each in found)
            overflow = len(condemned) if len(condemned) > room else 0
            return Screened(kept, settings, tuple(rounds), tuple(excluded), tolerated, overflow)
        excluded += [each.outlier for each in leaving]
        kept = staying


class _Finding(NamedTuple):
    row: int
    outlier: Outlier
    confirmed: bool


def _examine(
    model: PLS, x: Floats, y: Floats, ids: Sequence[str], number: int
) -> tuple[float, list[_Finding]]:
    """RMSEC, and the spectra beyond any of the three limits, worst first.

    An unusual spectrum whose value is predicted well is what makes a calibration robust. So an
    outlier is confirmed only if it is gross, or if the others would mispredict it.
    """
    values, leverages, squares = model.project(x)
    misses, error = np.abs(values - y), rmsec(values - y, model.components)
    # The floors keep rounding error from counting as a residual in noise-free data.
    spectral = np.sqrt(squares / max(squares.mean(), 1e-18 * float(x[0] @ x[0])))
    figures = np.column_stack([leverages, spectral, misses])
    limits = np.array([leverage_limit(model), RESIDUAL_LIMIT, 3 * max(error, 1e-9 * np.ptp(y))])
    tests, excess = np.argmax(figures / limits, axis=1), np.max(figures / limits, axis=1)
    confirmed = (excess > GROSS) | (misses > limits[2] * (1 - leverages))
    findings = []
    for row in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 1)].tolist():
        test = tests[row]
        figure, limit = float(figures[row, test]), float(limits[test])
        outlier = Outlier(ids[row], number, get_args(OutlierTest)[test], figure, limit)
        findings.append(_Finding(row, outlier, bool(confirmed[row])))
    return error, findings


def _usable(standards: Standards, search: Search) -> bool:
    varied = np.ptp(standards.y) > 0 and np.ptp(standards.groups) > 0
    return bool(varied) and (search.components or 1) <= standards.most_components
