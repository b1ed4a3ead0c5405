"""Deliveries: which containers of a lot have been tested, and how each stands."""

from __future__ import annotations

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, get_args

from ....algorithms.errors import InputError, suggest
from ....algorithms.names import name_key, same_name
from ...protocol.events.work import DeliveryOpened
from ...records.queries.events import events
from ...records.queries.lot_tests import scans_of_lot
from ...records.queries.resolutions import resolution
from ...records.queries.retests import not_passed
from ...records.store.entries import Row
from .shapes import (
    Container,
    ContainerScan,
    ContainerStatus,
    DeliveryDetail,
    DeliveryOfDecision,
    DeliveryPage,
    DeliverySummary,
    ListedDelivery,
)

if TYPE_CHECKING:
    from ....methods.coverage import Coverage

_NOT_PASSED = ("fail", "review")  # an invalid scan says nothing against a container


@dataclass(frozen=True)
class Delivery:
    """The tests of a material and lot, from one opening of the lot until the next."""

    opened: DeliveryOpened
    until_link: int | None = None

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {name_key(name): name for name in self.opened.containers}

    def spelling(self, name: str | None) -> str | None:
        """A container's name as the delivery spells it, if it has that container."""
        return self._spellings.get(name_key(name))

    def container(self, name: str | None) -> str:
        """A container's name as the delivery spells it. An `InputError` if it has no such one."""
        if known := self.spelling(name):
            return known
        problem = "Give --container for" if name is None else f"There is no container {name!r} in"
        raise InputError(
            f"{problem} lot {self.opened.lot}. {suggest(name or '', self.opened.containers)}"
        )

    def includes(self, row: Row) -> bool:
        """Whether a decision is a test of its material and lot, made while it was the latest."""
        within = self.opened.stamp.link < row["link"] < (self.until_link or row["link"] + 1)
        return within and self._is_about(row)

    def tests(self, record: sqlite3.Connection) -> list[Row]:
        """Every test of its material and lot, whenever it was made."""
        return list(filter(self._is_about, scans_of_lot(record, self.opened.lot)))

    def summary(self, record: sqlite3.Connection) -> DeliverySummary:
        """Work out the status of each container, and the verdict of the delivery.

        Opening a lot again outvotes nothing: an earlier doubt holds it at `review`.
        """
        opened = self.opened
        scans: dict[str, list[ContainerScan]] = {name: [] for name in opened.containers}
        earlier: dict[int, str] = {}  # the container of each such scan
        for row in self.tests(record):
            scan = self._scan(record, row)
            name = self.spelling(row["container"]) or row["container"] or ""
            if self.includes(row):
                scans.setdefault(name, []).append(scan)
            elif row["link"] < self.opened.stamp.link and scan["verdict"] in _NOT_PASSED:
                earlier[row["seq"]] = name
        doubted = set(earlier.values())
        containers: list[Container] = [
            {
                "container": name,
                "status": _status([s["verdict"] for s in each], opened.replicates, name in doubted),
                "scans": each,
            }
            for name, each in scans.items()
        ]
        statuses = {each["status"] for each in containers}
        passed = statuses == {"pass"} and not earlier  # a drum may have been given another name
        return {
            "seq": self.opened.stamp.seq,
            "material": opened.material,
            "lot": opened.lot,
            "supplier": opened.supplier,
            "gtin": opened.gtin,
            "opened_utc": self.opened.stamp.time_utc,
            "superseded": self.until_link is not None,
            "replicates": opened.replicates,
            "verdict": "fail" if "fail" in statuses else "pass" if passed else "review",
            "untested": [each["container"] for each in containers if each["status"] == "untested"],
            "containers": containers,
            "not_passed_earlier": list(earlier),
        }

    def detail(self, record: sqlite3.Connection) -> DeliveryDetail:
        """Return the summary, with the scope of each method that has passed a scan."""
        scopes = [each.as_dict() for each in self.coverages(record)]
        return {**self.summary(record), "scopes": scopes}

    def coverages(self, record: sqlite3.Connection) -> list[Coverage]:
        """What a pass as its material covers, by each method that has passed one of its scans."""
        from ...records.queries import coverage  # which loads methods, and so is slow to import

        own = filter(self.includes, self.tests(record))
        passed = (row for row in own if self._scan(record, row)["verdict"] == "pass")
        digests = dict.fromkeys(row["method_hash"] for row in passed)
        return [coverage.of_method(record, digest, self.opened.material) for digest in digests]

    def _is_about(self, row: Row) -> bool:
        material = self.opened.material
        ours = same_name(row["lot"], self.opened.lot) and same_name(
            row["expected"] or material, material
        )
        return ours and row["purpose"] == "test"

    def _scan(self, record: sqlite3.Connection, row: Row) -> ContainerScan:
        verdict = row["verdict"]
        if verdict == "pass" and not same_name(row["identity"], self.opened.material):
            verdict = "fail"  # with no claim, it passed as whatever it is
        if resolved := row["expected"] and resolution(record, row):
            verdict = resolved["verdict"]
        return ContainerScan(
            seq=row["seq"], time_utc=row["time_utc"], verdict=verdict, resolved=bool(resolved)
        )


def _status(verdicts: Sequence[str], replicates: int, doubted: bool) -> ContainerStatus:
    """A container's status. No retest outvotes a result: where scans disagree, QA decides."""
    sound = [verdict for verdict in verdicts if verdict != "invalid"]
    if set(sound) <= {"pass"}:
        return "untested" if len(sound) < replicates else "review" if doubted else "pass"
    return "fail" if "fail" in sound and "pass" not in sound else "review"


def deliveries(record: sqlite3.Connection) -> Iterator[Delivery]:
    """Every delivery, newest first."""
    successors: dict[tuple[str, str], int] = {}
    for opened in events(record, DeliveryOpened, newest_first=True):
        key = name_key(opened.lot), name_key(opened.material)
        yield Delivery(opened, successors.get(key))
        successors[key] = opened.stamp.link


def find_delivery(record: sqlite3.Connection, lot: str, material: str | None) -> Delivery | None:
    """The latest delivery of a lot, if there is any. Two materials may share a lot number."""
    found = [d for d in deliveries(record) if same_name(d.opened.lot, lot) and d.until_link is None]
    chosen = [d for d in found if material is None or same_name(d.opened.material, material)]
    if found and len(chosen) != 1:
        names = " and ".join(delivery.opened.material for delivery in found)
        problem = "Say which material." if chosen else f"It is not {material}."
        raise InputError(f"Lot {lot} was delivered as {names}. {problem}")
    return chosen[0] if chosen else None


def delivery_at(record: sqlite3.Connection, seq: int) -> Delivery | None:
    """The delivery that the event `seq` opened, if it opened one."""
    return next((each for each in deliveries(record) if each.opened.stamp.seq == seq), None)


def delivery_page(
    record: sqlite3.Connection, lot: str | None, before: int | None, most: int
) -> DeliveryPage:
    """List the deliveries that were opened before an event, of one lot or of any."""
    found = (
        each
        for each in deliveries(record)
        if (lot is None or same_name(lot, each.opened.lot))
        and (before is None or each.opened.stamp.seq < before)
    )
    page = [_listed(each.summary(record)) for each in islice(found, most)]
    return {"deliveries": page, "next": page[-1]["seq"] if next(found, None) else None}


def delivery_of_decision(record: sqlite3.Connection, row: Row) -> DeliveryOfDecision:
    """Find a decision's delivery and container, and that container's other doubtful results.

    A scan's verdict is not its container's, which may need more scans or have failed one.
    """
    seq, own = row["seq"], next((each for each in deliveries(record) if each.includes(row)), None)
    summary = own.summary(record) if own else None
    containers = summary["containers"] if summary else []
    container = next((c for c in containers if any(s["seq"] == seq for s in c["scans"])), None)
    if container:
        doubts = [scan["seq"] for scan in container["scans"] if scan["verdict"] in _NOT_PASSED]
    else:
        doubts = list(not_passed(record, row)) if row["lot"] and row["container"] else []
    others = [each for each in doubts if each != seq]
    return {"delivery": summary, "container": container, "not_passed": others}


def _listed(summary: DeliverySummary) -> ListedDelivery:
    counts = Counter(each["status"] for each in summary["containers"])
    return {
        "seq": summary["seq"],
        "material": summary["material"],
        "lot": summary["lot"],
        "supplier": summary["supplier"],
        "gtin": summary["gtin"],
        "opened_utc": summary["opened_utc"],
        "superseded": summary["superseded"],
        "replicates": summary["replicates"],
        "verdict": summary["verdict"],
        "not_passed_earlier": summary["not_passed_earlier"],
        "counts": {status: counts[status] for status in get_args(ContainerStatus)},
    }
