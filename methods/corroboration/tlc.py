"""Thin-layer chromatography against the user's own table of Rf values (Khan 2003, chapter 3)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms import chromatography
from ...algorithms.arrays import Floats, Mask
from ...algorithms.chromatography import FRONT
from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ..decision import Decision, Reason
from ..names import require_name
from .ranking import Ranking
from .search import SearchResult, check_top

SD, WINDOW = 3.0, 7.0  # in hRf. The deviation is the one that reproduces Khan's Table 17.
LEAST_PROBABILITY, BORDERLINE_PROBABILITY = 0.01, 0.001
STANDARDS = 4
MOST_SUBSTANCES = 10_000

PlateStandards: TypeAlias = Mapping[str, ArrayLike]
_NO_SPOT = Reason("no_spot", "The sample has no Rf in any system. Run the plate again.")


class RfTable:
    """Listed hRf values (0 to 100): a row for each substance, a column for each solvent system.

    NaN is a missing value. `sd` and `window` are one figure, or one for each system.
    """

    def __init__(
        self,
        substances: Sequence[str],
        systems: Sequence[str],
        values: ArrayLike,
        sd: ArrayLike = SD,
        window: ArrayLike = WINDOW,
    ) -> None:
        self.substances, self.systems = tuple(substances), tuple(systems)
        if not (self.systems and 0 < len(self.substances) <= MOST_SUBSTANCES):
            raise InputError(
                f"An Rf table needs a system, and 1 to {MOST_SUBSTANCES:,} substances."
            )
        seen: set[str] = set()
        for row, name in enumerate(self.substances, 1):
            if not name.strip():
                raise InputError(f"Substance {row} of the Rf table has no name.")
            if name_key(name) in seen:
                raise InputError(f"The Rf table lists {name!r} twice. Keep one row.")
            seen.add(name_key(name))
        self.values = np.array(values, float)
        if self.values.shape != (len(self.substances), len(self.systems)):
            raise InputError("An Rf table needs a value or NaN for each substance and system.")
        for name, listed in zip(self.substances, self.values, strict=True):
            self._checked(listed, name)
        if np.isnan(self.values).all():
            raise InputError(f"The Rf table has no value in {', '.join(self.systems)}.")
        self.sd, self.window = self._per_system(sd, "deviation"), self._per_system(window, "window")

    @cached_property
    def mean_list_length(self) -> float:
        """How many substances a search leaves, on average, with these systems together."""
        return chromatography.mean_list_length(self.values, self.sd)

    def search(
        self, observed: ArrayLike, standards: PlateStandards | None = None, top: int = 5
    ) -> SearchResult:
        """Make all four searches, and rank the candidates by their share of the probability.

        `standards` is what some substances of the table gave in the same run. Without it,
        `observed` is taken as corrected.
        """
        check_top(top)
        if isinstance(found := self._compare(observed, standards), Reason):
            return SearchResult(fault=found)
        ranked = [row for row in found.ranked.tolist() if found.compared[row]]
        candidates = [{"substance": self.substances[r], **found.figures(r)} for r in ranked[:top]]
        best = found.ranking().decide(None).identity
        return SearchResult(tuple(candidates), best, tuple(found.notes()), found.scores())

    def verify(
        self, observed: ArrayLike, expected: str, standards: PlateStandards | None = None
    ) -> Decision:
        """Decide on a claim: `pass` if the values fit `expected`, and no other substance."""
        if isinstance(found := self._compare(observed, standards), Reason):
            return Decision.invalid(found)
        decision = found.ranking().decide(expected)
        return replace(decision, scores={**decision.scores, **found.scores()})

    def _compare(
        self, observed: ArrayLike, standards: PlateStandards | None
    ) -> _Comparison | Reason:
        corrected = self._checked(observed, "the sample")
        if np.isnan(corrected).all():
            return _NO_SPOT
        if standards is None:
            return _Comparison(self, corrected)
        measured = np.full_like(self.values, np.nan)
        for name, values in standards.items():
            row = require_name(
                name, self.substances, f"The standard {name!r} is not in the Rf table."
            )
            measured[row] = self._checked(values, name)
        for column in np.flatnonzero(np.isfinite(corrected)).tolist():
            pairs = np.column_stack([self.values[:, column], measured[:, column]])
            pairs = pairs[np.isfinite(pairs).all(axis=1)]
            listed, found = pairs[np.argsort(pairs[:, 0])].T
            system = self.systems[column]
            if len(listed) < STANDARDS:
                message = (
                    f"Only {len(listed)} standards have both a measured and a listed Rf in "
                    f"{system}. Run {STANDARDS} beside the sample."
                )
                return Reason("bad_standards", message, len(listed), STANDARDS)
            if not (np.diff([0, *found, FRONT]) > 0).all() or not np.diff(listed).all():
                message = (
                    f"The standards in {system} did not run apart in their listed order. Check "
                    "which spot is which, or run the plate again."
                )
                return Reason("bad_standards", message)
            corrected[column] = chromatography.corrected_rf(corrected[column], found, listed)
        return _Comparison(self, corrected)

    def _checked(self, values: ArrayLike, whose: str) -> Floats:
        checked = np.array(values, float)
        if checked.shape != (len(self.systems),):
            raise InputError(f"Give {whose} a value or NaN for each of {', '.join(self.systems)}.")
        for system, value in zip(self.systems, checked.tolist(), strict=True):
            if value < 0 or value > FRONT:
                raise InputError(f"The hRf of {whose} in {system} is {value:g}, outside 0 to 100.")
        return checked

    def _per_system(self, given: ArrayLike, what: str) -> Floats:
        values = np.array(given, float)
        if values.shape not in ((), (len(self.systems),)):
            raise InputError(f"Give one {what}, or one for each system.")
        if not ((values >= 0.5) & (values <= 25)).all():
            raise InputError(f"A {what} is in hRf (100 times Rf), from 0.5 to 25.")
        return np.broadcast_to(values, len(self.systems))


@dataclass(eq=False)
class _Comparison:
    """One sample's hRf values, compared with every substance of the table."""

    table: RfTable
    observed: Floats

    def __post_init__(self) -> None:
        pair, sd, window = (self.observed, self.table.values), self.table.sd, self.table.window
        self.index, self.compared, self.probability = chromatography.discrepancy(*pair, sd)
        self.share = chromatography.shares(*pair, sd)
        self.lists: dict[str, Mask] = {
            "fixed_window": chromatography.in_fixed_window(*pair, window),
            "moving_window": chromatography.in_moving_window(*pair, window),
            "discrepancy_index": self.probability >= LEAST_PROBABILITY,
            "list_length": chromatography.shortlist(self.share),
        }
        self.matches = self.lists["discrepancy_index"] & self.lists["moving_window"]
        self.ranked = np.lexsort((-self.share, ~self.matches))

    def ranking(self) -> Ranking:
        return Ranking(
            self.table.substances,
            self.ranked,
            self.matches,
            plausible=~(self.probability < BORDERLINE_PROBABILITY),
            contenders=self.lists["discrepancy_index"] | self.lists["list_length"],
            figures=self.figures,
            shortfall=self._shortfall,
        )

    def figures(self, row: int) -> dict[str, Any]:
        return {
            "discrepancy": float(self.index[row]),
            "systems": int(self.compared[row]),
            "probability": float(self.probability[row]),
            "share": float(self.share[row]),
        }

    def scores(self) -> dict[str, Any]:
        values = zip(self.table.systems, self.observed.tolist(), strict=True)
        return {
            "hrf": {system: None if np.isnan(value) else value for system, value in values},
            "lists": {
                name: [self.table.substances[row] for row in self.ranked[kept[self.ranked]]]
                for name, kept in self.lists.items()
            },
            "mean_list_length": self.table.mean_list_length,
        }

    def notes(self) -> Iterator[str]:
        if not self.lists["discrepancy_index"].any():
            yield "No substance fits these values. The candidates are merely the nearest."
        if blind := int((self.compared == 0).sum()):
            yield f"Substances with no Rf in these systems cannot be ruled out: there are {blind}."
        yield "Rf corroborates an identity. A substance that is not in the table may run the same."

    def _shortfall(self, row: int) -> Reason:
        name, table = self.table.substances[row], self.table
        if not self.compared[row]:
            message = f"{name} has no listed Rf in the systems that were run. Use another system."
            return Reason("not_listed", message)
        gaps = np.abs(table.values[row] - self.observed)
        at = int(np.nanargmax(gaps / table.window))
        message = (
            f"The hRf in {table.systems[at]} is {self.observed[at]:.3g}, and {name} is listed at "
            f"{table.values[row, at]:.3g}. Hold it, and run it beside a reference."
        )
        if self.lists["discrepancy_index"][row]:
            return Reason("outside_window", message, float(gaps[at]), float(table.window[at]))
        return Reason("high_discrepancy", message, float(self.probability[row]), LEAST_PROBABILITY)
