"""The totals of a re-analysis, in memory that does not grow with the record."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from ...methods.decision import Verdict
from .batches import DAMAGED, UNVERIFIABLE
from .comparison import ABSENT, Change, Comparison

MOST_LISTED, MOST_PLOTTED = 200, 2000
TITLES = {
    Change.NEWLY_PASSING: "Newly passing",
    Change.NO_LONGER_PASSING: "No longer passing",
    Change.OTHER_IDENTITY: "Passing as another material",
    Change.OTHER_VERDICT: "Changed, and still not passing",
}


class Shifts:
    """Welford's running mean and variance, and a fair sample to plot."""

    def __init__(self) -> None:
        self._count, self._mean, self._squares = 0, 0.0, 0.0
        self._largest, self._largest_seq = 0.0, 0
        self._random = random.Random(0)
        self.sample: list[tuple[int, float, float]] = []  # seq, old value, shift

    def add(self, seq: int, old: float, shift: float) -> None:
        self._count += 1
        step = shift - self._mean
        self._mean += step / self._count
        self._squares += step * (shift - self._mean)
        if self._count == 1 or abs(shift) > abs(self._largest):
            self._largest, self._largest_seq = shift, seq
        if self._count <= MOST_PLOTTED:
            self.sample.append((seq, old, shift))
        elif (place := self._random.randrange(self._count)) < MOST_PLOTTED:
            self.sample[place] = (seq, old, shift)

    def as_dict(self) -> dict[str, Any]:
        return {
            "count": self._count,
            "mean": self._mean,
            "sd": math.sqrt(self._squares / (self._count - 1)) if self._count > 1 else None,
            "largest": self._largest,
            "largest_seq": self._largest_seq,
        }


class Summary:
    """The counts of old against new verdicts, the shifts of values, and the first changes."""

    def __init__(self, method_hash: str, not_judged: Mapping[str, int]) -> None:
        self._method_hash, self._not_judged = method_hash, not_judged
        self._table: Counter[tuple[str, str]] = Counter()
        self._changes: Counter[Change] = Counter()
        self._old_methods: Counter[str] = Counter()
        self._recounted, self._last_recounted = 0, 0
        self.listed: dict[Change, list[Comparison]] = {change: [] for change in Change}
        self.shifts: dict[str, Shifts] = defaultdict(Shifts)  # by old method, as units may differ

    def add(self, comparison: Comparison) -> None:
        row = comparison.row
        self._table[comparison.verdicts] += 1
        self._old_methods[row["method_hash"]] += 1
        if change := comparison.change:
            self._changes[change] += 1
            if len(self.listed[change]) < MOST_LISTED:
                self.listed[change].append(comparison)
        if (shift := comparison.shift) is not None:
            self.shifts[row["method_hash"]].add(row["seq"], row["value"], shift)
        image = row["seq"] - row["part"] + 1  # its first decision
        if len(set(comparison.tablets)) > 1 and image != self._last_recounted:
            self._recounted, self._last_recounted = self._recounted + 1, image

    @property
    def agrees(self) -> bool:
        """Whether it has shown that the new method would change nothing."""
        unknown = any(self._not_judged.get(cause) for cause in (DAMAGED, UNVERIFIABLE))
        return bool(self._table) and not self._changes and not unknown

    def as_dict(self) -> dict[str, Any]:
        verdicts = [each.value for each in Verdict]
        verdicts += [ABSENT] if any(ABSENT in pair for pair in self._table) else []
        return {
            "method_hash": self._method_hash,
            "old_methods": dict(self._old_methods),
            "compared": self._table.total(),
            "changed": self._changes.total(),
            **{change.value: self._changes[change] for change in Change},
            "table": {old: {new: self._table[old, new] for new in verdicts} for old in verdicts},
            "recounted_images": self._recounted,
            "not_judged": dict(self._not_judged),
            "shifts": {digest: each.as_dict() for digest, each in self.shifts.items()},
            "warnings": self._warnings(),
        }

    def _warnings(self) -> list[str]:
        methods = len(self._old_methods)
        counts = {
            "Decisions with lost or damaged raw data: {}. Run `records verify`.": (
                self._not_judged.get(DAMAGED)
            ),
            "Decisions with a claimed material, which this method cannot verify: {}.": (
                self._not_judged.get(UNVERIFIABLE)
            ),
            "Images with another number of tablets: {}.": self._recounted,
            "These are decisions of {} methods. Narrow them with --old-method or --instrument.": (
                methods > 1 and methods
            ),
        }
        return [text.format(count) for text, count in counts.items() if count]
