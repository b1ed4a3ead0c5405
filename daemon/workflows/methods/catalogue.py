"""The station's methods as the record holds them: their list, and the history of each."""

import sqlite3
import tomllib

from typing_extensions import TypedDict

from ...protocol.events.methods import MethodValidated
from ...protocol.events.station import Started
from ...protocol.shapes import EventJson, MethodState, as_object
from ...records.queries.events import events, latest
from ...records.store.entries import DamagedEventError, public
from ...records.store.reader import select
from .registry import MethodRegistry, Validation


class AuthorJson(TypedDict):
    """Someone who submitted a method."""

    name: str
    authenticated: bool


class LatestValidation(TypedDict):
    """Whether a method's latest validation met its criteria, and the hash of its report."""

    met: bool
    report_hash: str


class ListedMethod(TypedDict):
    """A method that the station holds, and how it stands."""

    hash: str
    name: str
    type: str
    state: MethodState
    added_utc: str
    authors: list[AuthorJson]
    active_on: list[str]  # instruments
    validation: LatestValidation | None


def listing(record: sqlite3.Connection, sign_in_required: bool) -> list[ListedMethod]:
    """List the methods, newest first. An instrument that has left the station file uses none."""
    registry = MethodRegistry.read(record)
    try:
        present = _instruments_at_last_start(record)
    except DamagedEventError:
        present = set(registry.activations)
    return [
        {
            "hash": each.hash,
            "name": each.name,
            "type": each.type,
            "state": each.state(sign_in_required),
            "added_utc": each.added_utc,
            "authors": [{"name": a.name, "authenticated": a.authenticated} for a in each.authors],
            "active_on": [name for name in registry.active_on(each.hash) if name in present],
            "validation": _brief(each.validation) if each.validation else None,
        }
        for each in reversed(registry.methods.values())
    ]


def find(record: sqlite3.Connection, sign_in_required: bool, digest: str) -> ListedMethod | None:
    """Find a method by its hash, or by eight or more characters of the start of it."""
    found = [
        each
        for each in listing(record, sign_in_required)
        if each["hash"].startswith(digest.lower())
    ]
    return found[0] if len(found) == 1 and len(digest) >= 8 else None


def history(record: sqlite3.Connection, digest: str) -> list[EventJson]:
    """Return the events about a method, oldest first."""
    rows = select(record, "events", subject=f"method:{digest}")
    return [public("events", row, as_object) for row in rows]


def validation(record: sqlite3.Connection, digest: str, seq: int | None) -> MethodValidated | None:
    """Return a method's validation in the event `seq`, or with None its latest."""
    found = events(record, MethodValidated, subject=f"method:{digest}", newest_first=True)
    return next((each for each in found if seq in (None, each.stamp.seq)), None)


def _instruments_at_last_start(record: sqlite3.Connection) -> set[str]:
    started = latest(record, Started)
    file = tomllib.loads(started.station_file) if started else {}
    return {each["name"] for each in file.get("instruments", ())}


def _brief(validation: Validation) -> LatestValidation:
    return {"met": validation.met, "report_hash": validation.report_hash}
