"""The outlier screen of Silva et al. (2012, section 2.4): test, exclude, refit, and test again."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.folds import numbered
from ...algorithms.net_signal import rmsec
from ...algorithms.pls import PLS
from .domain import RESIDUAL_LIMIT, leverage_limit
from .history import Outlier, OutlierTest, Round
from .search import ModelSearch, ModelSettings, Progress, Standards

OutlierScreen: TypeAlias = Literal["confirmed", "strict", "off"]
MOST_ROUNDS = 3
MOST_EXCLUDED = 0.1  # of the spectra; a set with more outliers than this needs a person
GROSS = 1.5  # times the limit: the paper's upper choice for the spectral residual
_NEAREST, _LEAST_ALIKE = (
    5,
    2,
)  # of the samples nearest in value, for an outlier to be one of a batch
_END, _MOST_THINNED = 0.2, 0.25  # of the range, and of the spectra in that end of it
_MOST_NAMED = 10


class Screened(NamedTuple):
    """The spectra and settings that the outlier screen left, with what it found."""

    kept: Indices
    settings: ModelSettings
    rounds: tuple[Round, ...] = ()
    excluded: tuple[Outlier, ...] = ()
    tolerated: tuple[Outlier, ...] = ()  # beyond a limit of the final model, and still in it
    warnings: tuple[str, ...] = ()


def screen_outliers(
    standards: Standards,
    ids: Sequence[str],
    search: ModelSearch,
    screen: OutlierScreen,
    progress: Progress,
) -> Screened:
    """Search for the settings, and exclude the outliers of their model, in rounds.

    The search is run again after each round, since an outlier may have steered it.
    """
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
        to_exclude = [each for each in found if screen == "strict" or each.to_exclude]
        room = int(MOST_EXCLUDED * len(standards)) - len(excluded)
        leaving = to_exclude[: room if len(rounds) <= MOST_ROUNDS else 0]
        staying = np.delete(kept, [each.row for each in leaving])
        if not leaving or not _usable(standards.take(staying), search):
            tolerated = tuple(each.outlier for each in found)
            kept_at_ends = [
                each.outlier.sample_id for each in found if each.confirmed and each.in_batch
            ]
            warnings = (
                *_thinned_ends(standards.y, kept, ids),
                *_kept_at_ends_warning([] if screen == "strict" else kept_at_ends),
                *_too_many_warning(len(to_exclude) if len(to_exclude) > room else 0),
            )
            return Screened(kept, settings, tuple(rounds), tuple(excluded), tolerated, warnings)
        excluded += [each.outlier for each in leaving]
        kept = staying


class _Finding(NamedTuple):
    row: int
    outlier: Outlier
    confirmed: bool
    in_batch: bool  # of like samples, at an end of the range

    @property
    def to_exclude(self) -> bool:
        return self.confirmed and not self.in_batch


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
    signed, samples = np.column_stack([leverages, spectral, values - y]), numbered(ids)
    findings = []
    for row in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 1)].tolist():
        test = tests[row]
        figure, limit = float(figures[row, test]), float(limits[test])
        outlier = Outlier(ids[row], number, get_args(OutlierTest)[test], figure, limit)
        in_batch = _is_in_end_batch(row, signed, figures[row] > limits, y, samples)
        findings.append(_Finding(row, outlier, bool(confirmed[row]), in_batch))
    return error, findings


def _is_in_end_batch(row: int, figures: Floats, beyond: Mask, y: Floats, samples: Indices) -> bool:
    """Whether a spectrum is at an end of the range, among other samples that are odd as it is.

    A weak batch stands out from nominal ones, and is all that shows what a weak sample reads.
    Another sample is alike if it has half of each figure that is `beyond` its limit, in sign too.
    """
    lower, upper = np.quantile(y, [0.25, 0.75])
    if lower < y[row] < upper:
        return False
    by_value = np.argsort(np.abs(y - y[row]), kind="stable")
    others = by_value[samples[by_value] != samples[row]]
    nearest = others[np.sort(np.unique(samples[others], return_index=True)[1])[:_NEAREST]]
    alike = (figures[nearest][:, beyond] / figures[row, beyond] >= 0.5).all(axis=1)
    return bool(alike.sum() >= _LEAST_ALIKE)


def _thinned_ends(y: Floats, kept: Indices, ids: Sequence[str]) -> Iterator[str]:
    """A warning for each end of the range that lost its last sample, or much of what it had."""
    gone = np.ones(len(y), bool)
    gone[kept] = False
    for side, depth in (("low", y - y.min()), ("high", y.max() - y)):
        end = depth <= _END * np.ptp(y)
        if gone[depth == 0].all() or gone[end].mean() >= _MOST_THINNED:
            names = _listed([ids[row] for row in np.flatnonzero(gone & end).tolist()])
            yield (
                f"The outlier screen excluded {np.sum(gone & end)} of the {end.sum()} spectra at "
                f"the {side} end of the range ({names}). The calibration now runs from "
                f"{y[kept].min():.4g} to {y[kept].max():.4g}. If they are sound, keep them with "
                "--screen off."
            )


def _kept_at_ends_warning(ids: Sequence[str]) -> Iterator[str]:
    if ids:
        yield (
            f"Outliers at an end of the range were kept, since other samples there agree with "
            f"them: {_listed(ids)}. Check that batch's reference values."
        )


def _too_many_warning(count: int) -> Iterator[str]:
    if count:
        yield (
            f"The screen may exclude a tenth of the spectra, and {count} more are "
            "outliers. Look for a second population, or for wrong reference values."
        )


def _listed(ids: Sequence[str]) -> str:
    names = list(dict.fromkeys(ids))
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + rest


def _usable(standards: Standards, search: ModelSearch) -> bool:
    varied = np.ptp(standards.y) > 0 and np.ptp(standards.groups) > 0
    return bool(varied) and (search.components or 1) <= standards.most_components
