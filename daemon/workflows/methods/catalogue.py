"""What the record says of methods, for those who read it: the list, and one method's story."""

import json
import sqlite3
import tomllib
from typing import Any

from ...protocol.shapes import EventJson
from ...records.store.entries import public
from ...records.store.reader import latest_event, select
from .registry import MethodRegistry


def listing(record: sqlite3.Connection, sign_in_required: bool) -> list[dict[str, Any]]:
    """Newest first. An instrument that has left the station file is using nothing."""
    started = latest_event(record, None, "started")
    file = tomllib.loads(json.loads(started["detail"])["station_file"]) if started else {}
    present = {each["name"] for each in file.get("instruments", ())}
    registry = MethodRegistry.read(record)
    return [
        {
            "hash": each.hash,
            "name": each.name,
            "type": each.type,
            "state": each.state(sign_in_required),
            "added_utc": each.added_utc,
            "authors": [author._asdict() for author in each.authors],
            "active_on": [name for name in registry.active_on(each.hash) if name in present],
            "validation": each.validation
            and {"met": each.validation.met, "report_hash": each.validation.report_hash},
        }
        for each in reversed(registry.methods.values())
    ]


def find(record: sqlite3.Connection, sign_in_required: bool, digest: str) -> dict[str, Any] | None:
    """By its hash, or by eight or more characters of its start."""
    found = [
        each
        for each in listing(record, sign_in_required)
        if each["hash"].startswith(digest.lower())
    ]
    return found[0] if len(found) == 1 and len(digest) >= 8 else None


def history(record: sqlite3.Connection, digest: str) -> list[EventJson]:
    """The events about a method, oldest first."""
    return [public("events", row) for row in select(record, "events", subject=f"method:{digest}")]
