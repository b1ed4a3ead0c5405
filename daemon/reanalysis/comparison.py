"""A recorded decision beside the new method's result."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ...algorithms.names import same_name
from ...methods.imaging.samples import tablet_ids
from ..records.queries.selection import Measurement
from ..records.store.entries import Row, is_reportable
from .judging import Result

ABSENT = "absent"  # in place of a verdict, for a tablet that only one of the methods found


class Change(StrEnum):
    """The ways in which a new method's verdict can differ from the recorded one."""

    NEWLY_PASSING = "newly_passing"
    NO_LONGER_PASSING = "no_longer_passing"
    OTHER_IDENTITY = "other_identity"  # it passes both times, as different materials
    OTHER_VERDICT = "other_verdict"  # it passes neither time


@dataclass(frozen=True)
class Comparison:
    """One tablet's or spectrum's old and new result. Either may be missing."""

    row: Row
    sample_id: str
    old: Row | None
    new: Result | None
    tablets: tuple[int, int]  # the measurement's decisions, then and now

    @property
    def verdicts(self) -> tuple[str, str]:
        old, new = (each["verdict"] if each else ABSENT for each in (self.old, self.new))
        return old, new

    @property
    def change(self) -> Change | None:
        old, new = self.verdicts
        if old != new:
            if new == "pass":
                return Change.NEWLY_PASSING
            return Change.NO_LONGER_PASSING if old == "pass" else Change.OTHER_VERDICT
        if old == "pass" and self.old and self.new:
            names = [each["identity"] for each in (self.old, self.new)]
            if all(names) and not same_name(names[0], names[1]):
                return Change.OTHER_IDENTITY
        return None

    @property
    def shift(self) -> float | None:
        """The new value less the old, if both are reportable."""
        if self.old and self.new and is_reportable(self.old) and is_reportable(self.new):
            return float(self.new["value"] - self.old["value"])
        return None

    def as_dict(self) -> dict[str, Any]:
        old = self.old and {
            **{key: self.old[key] for key in ("verdict", "identity", "value")},
            "reportable": is_reportable(self.old),
            "reasons": json.loads(self.old["reasons"]),
        }
        labels = ("seq", "time_utc", "instrument", "lot", "expected", "method_hash")
        return {
            **{key: self.row[key] for key in labels},
            "sample_id": self.sample_id,
            "change": self.change,
            "old": old,
            "new": self.new,
            "shift": self.shift,
            "tablets": self.tablets,
        }


def compare(rows: Measurement, results: list[Result]) -> Iterator[Comparison]:
    """Pair a measurement's recorded decisions with its new results.

    Tablets pair in reading order. If their number differs, they are left unpaired.
    """
    counts, first = (len(rows), len(results)), rows[0]
    if len(rows) == len(results) or _refuses_the_image(results):
        for number, row in enumerate(rows):
            yield Comparison(row, row["sample_id"], row, results[number % len(results)], counts)
        return
    old = first if _refuses_the_image(rows) else None
    if old is None:
        yield from (Comparison(row, row["sample_id"], row, None, counts) for row in rows)
    image = first["sample_id"].removesuffix("#1") if len(rows) > 1 else first["sample_id"]
    for name, result in zip(tablet_ids(image, len(results)), results, strict=True):
        yield Comparison(first, name, old, result, counts)


def _refuses_the_image(decisions: list[Row] | list[Result]) -> bool:
    return [each["verdict"] for each in decisions] == ["invalid"]
