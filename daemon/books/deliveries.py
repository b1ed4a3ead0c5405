"""Deliveries: which containers of a lot have been tested, and how each stands."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...algorithms.errors import InputError, suggest
from ..notes import OpenDelivery
from ..records.entries import Row
from ..records.reader import select
from .signatures import resolution


def _same(one: str | None, other: str | None) -> bool:
    return (one or "").casefold().split() == (other or "").casefold().split()


@dataclass(frozen=True)
class Delivery:
    """It takes in the decisions on its material and lot, from its opening until the next one's."""

    note: OpenDelivery
    opened: Row
    until_link: int | None = None

    def container(self, name: str | None) -> str:
        """The container's name as the delivery spells it."""
        for known in self.note.containers:
            if _same(known, name):
                return known
        problem = "Give --container for" if name is None else f"There is no container {name!r} in"
        raise InputError(
            f"{problem} lot {self.note.lot}. {suggest(name or '', self.note.containers)}"
        )

    def summary(self, record: sqlite3.Connection) -> dict[str, Any]:
        note = self.note
        spelling = {name.casefold(): name for name in note.containers}
        scans: dict[str, list[dict[str, Any]]] = {name: [] for name in note.containers}
        for row in select(record, "decisions", lot=note.lot, purpose="test"):
            within = self.opened["link"] < row["link"] < (self.until_link or row["link"] + 1)
            if within and _same(row["expected"] or note.material, note.material):
                name = spelling.get((row["container"] or "").casefold(), row["container"] or "")
                verdict = row["verdict"]
                if verdict == "pass" and not _same(row["identity"], note.material):
                    verdict = "fail"  # with no claim, it passed as whatever it is
                if resolved := row["expected"] and resolution(record, row):
                    verdict = resolved["detail"]["new"]
                scan = {"seq": row["seq"], "time_utc": row["time_utc"], "verdict": verdict}
                scans.setdefault(name, []).append({**scan, "resolved": bool(resolved)})
        containers = [
            {
                "container": name,
                "status": _status([s["verdict"] for s in each], note.replicates),
                "scans": each,
            }
            for name, each in scans.items()
        ]
        statuses = {each["status"] for each in containers}
        return {
            "material": note.material,
            "lot": note.lot,
            "opened_utc": self.opened["time_utc"],
            "replicates": note.replicates,
            "verdict": "fail"
            if "fail" in statuses
            else "pass"
            if statuses == {"pass"}
            else "review",
            "untested": [each["container"] for each in containers if each["status"] == "untested"],
            "containers": containers,
        }


def _status(verdicts: Sequence[str], replicates: int) -> str:
    """A retest cannot outvote an earlier result: where scans disagree, a person decides."""
    sound = [verdict for verdict in verdicts if verdict != "invalid"]
    if set(sound) <= {"pass"}:
        return "pass" if len(sound) >= replicates else "untested"
    return "fail" if "fail" in sound and "pass" not in sound else "review"


def deliveries(record: sqlite3.Connection) -> Iterator[Delivery]:
    """Newest first."""
    successors: dict[tuple[str, str], int] = {}
    for row in select(record, "events", kind="delivery_opened", newest_first=True):
        detail = json.loads(row["detail"])
        note = OpenDelivery(**{key: detail[key] for key in detail.keys() - {"operator"}})
        key = note.lot.casefold(), note.material.casefold()
        yield Delivery(note, row, successors.get(key))
        successors[key] = row["link"]


def find_delivery(record: sqlite3.Connection, lot: str, material: str | None) -> Delivery | None:
    """The latest delivery of a lot, if there is any. Two materials may share a lot number."""
    found = [d for d in deliveries(record) if _same(d.note.lot, lot) and d.until_link is None]
    chosen = [d for d in found if material is None or _same(d.note.material, material)]
    if found and len(chosen) != 1:
        names = " and ".join(delivery.note.material for delivery in found)
        problem = "Say which material." if chosen else f"It is not {material}."
        raise InputError(f"Lot {lot} was delivered as {names}. {problem}")
    return chosen[0] if chosen else None
