"""Naming an unknown from the built-in index of peaks, with no library of one's own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import bdtrc

from ...algorithms.arrays import Floats, Mask
from ...algorithms.axis import Axis, Range, Unit, describe_range, merge_ranges
from ...algorithms.chain import Chain
from ...algorithms.errors import InputError
from ...algorithms.peaks import match_peaks
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Resample
from ...config.peak_index import peak_index
from .picking import (
    BORDERLINE,
    MATCHES,
    SPACING_NM,
    choose_tolerance,
    pick,
    resolution,
    second_derivative,
    spacing,
)
from .search import SearchResult, check_top, open_intake

INDEXED: Range = (1100.0, 2500.0)
_NANOMETRE_LIKE: Range = (200.0, 2800.0)  # beyond this, bare numbers could as well be cm-1
_CAUTION = (
    "This is a lead, not a release test: the index is from one instrument and holds "
    "299 pure substances. Confirm it against a reference sample."
)


def search_peak_index(
    spectra: Spectra,
    *,
    peaks: int = 12,
    ranges: Sequence[Range] = (),
    tolerance: float | None = None,
    top: int = 5,
) -> list[SearchResult]:
    """Search the index by the 6 or 12 deepest `peaks` of each spectrum. `ranges` are in nm."""
    axis = _in_nanometres(spectra.axis)
    intake = open_intake(Resample.like(axis, _within_index(ranges or [axis.extent])))
    grid, step = intake.axis, second_derivative(intake.axis)
    absorbance, faults = intake.admit(Spectra(spectra.values, axis, spectra.kind))
    sound = absorbance.take([not fault for fault in faults])
    found = iter(pick(Chain([step]).apply(sound).values, sound, step.window))

    margin = step.window // 2
    seen = [grid.values[[s.start + margin, s.stop - 1 - margin]].tolist() for s in grid.segments]
    searcher = _Searcher(peaks, seen, choose_tolerance(tolerance, resolution(grid)), top)
    notes = []
    if spectra.axis.unit is Unit.UNKNOWN:
        notes.append("The axis states no unit, and was taken as nm.")
    if spacing(grid) > 1.25 * SPACING_NM:
        notes.append(
            f"The bands are {spacing(grid):.1f} nm apart and those of the index 2 nm, so peaks "
            "may merge, shift and change in rank."
        )
    return [
        SearchResult(fault=fault) if fault else searcher.search(next(found), notes)
        for fault in faults
    ]


def search_peak_positions(
    positions: Sequence[float],
    *,
    peaks: int | None = None,
    ranges: Sequence[Range] = (),
    tolerance: float | None = None,
    top: int = 5,
) -> SearchResult:
    """Search by peaks read off in nm, in any order, from a spectrum that covered `ranges`."""
    seen = _within_index(ranges or [INDEXED])
    peaks = peaks if peaks is not None else 6 if len(positions) == 6 else 12
    searcher = _Searcher(peaks, seen, choose_tolerance(tolerance, SPACING_NM), top)
    if not 0 < len(set(positions)) == len(positions) <= peaks:
        raise InputError(
            f"Give the deepest peaks once each, {peaks} at most; not {len(positions)}."
        )
    for position in positions:
        if not any(low <= position <= high for low, high in seen):
            raise InputError(f"The peak at {position:g} nm is outside {_describe(seen)}.")
    return searcher.search(np.array(positions, float), [], ordered=False)


@dataclass(frozen=True, eq=False)
class _Searcher:
    """Searches the index with one set of options."""

    count: int
    seen: Sequence[Sequence[float]]  # the ranges in which a peak could have been found
    tolerance: float
    top: int

    def __post_init__(self) -> None:
        check_top(self.top)
        if self.count not in (6, 12):
            raise InputError(f"The index is searched by 6 or 12 peaks, not {self.count}.")

    @cached_property
    def visible(self) -> Mask:
        table = _table()[:, : self.count]
        return np.asarray(np.any([(low <= table) & (table <= high) for low, high in self.seen], 0))

    def search(self, found: Floats, notes: Sequence[str], ordered: bool = True) -> SearchResult:
        """Rank the substances of the index by the peaks that they share with `found`.

        A substance with k peaks in range is compared with the sample's k deepest.
        """
        found, in_range = found[: self.count], self.visible.sum(axis=1)
        table = np.where(self.visible, _table()[:, : self.count], np.inf)
        partners, chance = np.full((len(table), len(found)), np.nan), np.ones(len(table))
        for k in np.unique(in_range[in_range > 0]).tolist():
            rows, used = in_range == k, found[:k] if ordered else found
            partners[rows, : len(used)] = match_peaks(used, table[rows], self.tolerance)
            hits = np.isfinite(partners[rows]).sum(axis=1)
            chance[rows] = bdtrc(hits - 1, k, self._chance_of_match(used))
        matched = np.isfinite(partners).sum(axis=1)
        error = np.nansum(np.abs(partners - found), axis=1) / np.maximum(matched, 1)
        matches = matched >= MATCHES[self.count]
        ranked = [row for row in np.lexsort((error, chance, ~matches)).tolist() if matched[row]]

        index = peak_index()
        candidates = tuple(
            {
                "substance": index[row].substance,
                "code": index[row].code,
                "matched": int(matched[row]),
                "in_range": int(in_range[row]),
                "mean_error_nm": float(error[row]),
                "by_chance": float(chance[row] * np.count_nonzero(in_range)),
            }
            for row in ranked[: self.top]
        )
        named = list(dict.fromkeys(index[row].substance for row in ranked if matches[row]))
        return SearchResult(
            candidates,
            named[0] if len(named) == 1 else None,
            (*self._doubts(named, int(matched.max()), len(found)), *notes, _CAUTION),
            {"peaks": found.tolist(), "ranges": self.seen, "tolerance": self.tolerance},
        )

    def _chance_of_match(self, used: Floats) -> float:
        """The chance that a peak of an unrelated substance lies by one of these.

        Peaks crowd in the C-H and O-H bands, so it is counted on the index itself.
        """
        others = _table()[:, : self.count][self.visible]
        near = (np.abs(others[:, None] - used) <= self.tolerance).any(axis=1)
        return float(near.sum() + 1) / (len(others) + 1)

    def _doubts(self, named: Sequence[str], most: int, found: int) -> Iterator[str]:
        least, in_range = MATCHES[self.count], self.visible.sum(axis=1)
        if len(named) > 1:
            yield f"These peaks do not tell apart {', '.join(named)}."
        elif not named:
            close = most >= BORDERLINE[self.count]
            yield f"No substance matches {least} of {self.count} peaks" + (
                ", though one comes close. Compare the spectra." if close else ", so none is named."
            )
        if found < least:
            yield f"There are only {found} peaks to search by."
        if not self.visible.all():
            yield (
                f"Peaks were sought in {_describe(self.seen)}, which holds "
                f"{self.visible.mean():.0%} of those in the index. Of its {len(in_range)} "
                f"substances, {(in_range >= least).sum()} have enough there to be named, and "
                f"{(in_range == 0).sum()} have none and cannot be found."
            )


@cache
def _table() -> Floats:
    return np.array([entry.peaks_nm for entry in peak_index()])


def _in_nanometres(axis: Axis) -> Axis:
    if axis.unit is not Unit.UNKNOWN:
        return axis.to(Unit.NANOMETRE)
    low, high = axis.extent
    if low < _NANOMETRE_LIKE[0] or high > _NANOMETRE_LIKE[1]:
        raise InputError(
            f"The axis runs from {low:g} to {high:g} and states no unit. The index needs "
            "near-infrared spectra: give --x-unit."
        )
    return Axis(axis.values, Unit.NANOMETRE)


def _within_index(ranges: Sequence[Range]) -> list[Range]:
    cut = [(max(low, INDEXED[0]), min(high, INDEXED[1])) for low, high in merge_ranges(ranges)]
    if not (kept := [(low, high) for low, high in cut if low < high]):
        raise InputError(f"The index covers {_describe([INDEXED])}, not {_describe(ranges)}.")
    return kept


def _describe(ranges: Sequence[Sequence[float]]) -> str:
    return " and ".join(describe_range((round(a), round(b)), Unit.NANOMETRE) for a, b in ranges)
