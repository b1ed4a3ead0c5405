"""Deliveries: which containers of a lot have been tested, and how each stands."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ....algorithms.errors import InputError, suggest
from ...protocol.commands import OpenDelivery
from ...records.queries.lots import of_lot, plain, same
from ...records.queries.resolutions import resolution
from ...records.store.entries import Row
from ...records.store.reader import select

if TYPE_CHECKING:
    from ....methods.coverage import Coverage

_COLUMNS = (
    "seq, link, time_utc, sample_id, expected, lot, container, purpose, verdict, identity, "
    "method_hash"
)


@dataclass(frozen=True)
class Delivery:
    """It takes in the decisions on its material and lot, from its opening until the next one's."""

    note: OpenDelivery
    opened: Row
    until_link: int | None = None

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {plain(name): name for name in self.note.containers}

    def spelling(self, name: str | None) -> str | None:
        """A container's name as the delivery spells it, if it has that container."""
        return self._spellings.get(plain(name))

    def container(self, name: str | None) -> str:
        """The same, for a container that must be in it."""
        if known := self.spelling(name):
            return known
        problem = "Give --container for" if name is None else f"There is no container {name!r} in"
        raise InputError(
            f"{problem} lot {self.note.lot}. {suggest(name or '', self.note.containers)}"
        )

    def takes_in(self, row: Row) -> bool:
        within = self.opened["link"] < row["link"] < (self.until_link or row["link"] + 1)
        return within and self._is_about(row)

    def tests(self, record: sqlite3.Connection) -> list[Row]:
        """Every test of its material and lot, whenever it was made."""
        in_lot, lots = of_lot(record, self.note.lot)
        query = f"SELECT {_COLUMNS} FROM decisions WHERE {in_lot}"
        rows = filter(self._is_about, map(dict, record.execute(query, lots)))
        return sorted(rows, key=lambda row: row["seq"])

    def summary(self, record: sqlite3.Connection) -> dict[str, Any]:
        """Opening a lot again outvotes nothing: an earlier doubt holds it at `review`."""
        note = self.note
        scans: dict[str, list[dict[str, Any]]] = {name: [] for name in note.containers}
        earlier: dict[int, str] = {}  # the container of each such scan
        for row in self.tests(record):
            scan = self._scan(record, row)
            name = self.spelling(row["container"]) or row["container"] or ""
            if self.takes_in(row):
                scans.setdefault(name, []).append(scan)
            elif row["link"] < self.opened["link"] and scan["verdict"] in ("fail", "review"):
                earlier[row["seq"]] = name
        doubted = set(earlier.values())
        containers = [
            {
                "container": name,
                "status": _status([s["verdict"] for s in each], note.replicates, name in doubted),
                "scans": each,
            }
            for name, each in scans.items()
        ]
        statuses = {each["status"] for each in containers}
        passed = statuses == {"pass"} and not earlier  # a drum may have been given another name
        return {
            "seq": self.opened["seq"],
            "material": note.material,
            "lot": note.lot,
            "supplier": note.supplier,
            "gtin": note.gtin,
            "opened_utc": self.opened["time_utc"],
            "superseded": self.until_link is not None,
            "replicates": note.replicates,
            "verdict": "fail" if "fail" in statuses else "pass" if passed else "review",
            "untested": [each["container"] for each in containers if each["status"] == "untested"],
            "containers": containers,
            "not_passed_earlier": list(earlier),
        }

    def coverages(self, record: sqlite3.Connection) -> list[Coverage]:
        """What a pass as its material covers, by each method that has passed one of its scans."""
        from ...records.queries import (
            coverage,  # which loads methods, as a list of deliveries need not
        )

        own = filter(self.takes_in, self.tests(record))
        passed = (row for row in own if self._scan(record, row)["verdict"] == "pass")
        digests = dict.fromkeys(row["method_hash"] for row in passed)
        return [coverage.of_method(record, digest, self.note.material) for digest in digests]

    def _is_about(self, row: Row) -> bool:
        material = self.note.material
        ours = same(row["lot"], self.note.lot) and same(row["expected"] or material, material)
        return ours and row["purpose"] == "test"

    def _scan(self, record: sqlite3.Connection, row: Row) -> dict[str, Any]:
        verdict = row["verdict"]
        if verdict == "pass" and not same(row["identity"], self.note.material):
            verdict = "fail"  # with no claim, it passed as whatever it is
        if resolved := row["expected"] and resolution(record, row):
            verdict = resolved["verdict"]
        scan = {"seq": row["seq"], "time_utc": row["time_utc"], "verdict": verdict}
        return {**scan, "resolved": bool(resolved)}


def _status(verdicts: Sequence[str], replicates: int, doubted: bool) -> str:
    """A retest cannot outvote an earlier result: where scans disagree, a person decides."""
    sound = [verdict for verdict in verdicts if verdict != "invalid"]
    if set(sound) <= {"pass"}:
        return "untested" if len(sound) < replicates else "review" if doubted else "pass"
    return "fail" if "fail" in sound and "pass" not in sound else "review"


def deliveries(record: sqlite3.Connection) -> Iterator[Delivery]:
    """Newest first."""
    successors: dict[tuple[str, str], int] = {}
    for row in select(record, "events", kind="delivery_opened", newest_first=True):
        detail = json.loads(row["detail"])
        note = OpenDelivery(**{key: detail[key] for key in detail.keys() - {"operator"}})
        key = plain(note.lot), plain(note.material)
        yield Delivery(note, row, successors.get(key))
        successors[key] = row["link"]


def find_delivery(record: sqlite3.Connection, lot: str, material: str | None) -> Delivery | None:
    """The latest delivery of a lot, if there is any. Two materials may share a lot number."""
    found = [d for d in deliveries(record) if same(d.note.lot, lot) and d.until_link is None]
    chosen = [d for d in found if material is None or same(d.note.material, material)]
    if found and len(chosen) != 1:
        names = " and ".join(delivery.note.material for delivery in found)
        problem = "Say which material." if chosen else f"It is not {material}."
        raise InputError(f"Lot {lot} was delivered as {names}. {problem}")
    return chosen[0] if chosen else None


def material_of(note: OpenDelivery, materials: Sequence[str]) -> str:
    """As its library spells it, if the delivery can be opened."""
    if len(set(map(plain, note.containers))) < len(note.containers):
        raise InputError("Two containers have the same name.")
    for name in materials:
        if same(name, note.material):
            return name
    advice = suggest(note.material, materials)
    raise InputError(f"No method here knows {note.material!r}. {advice}")
