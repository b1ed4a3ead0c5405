"""What happens to a station unasked, and must be in its audit trail: its file and its clock."""

import json
import sqlite3
import time
import tomllib
from typing import Any

from ..records.store.entries import Entry, event, timestamp, unix_time
from ..records.store.reader import latest_event, select
from ..runtime.provenance import SOFTWARE, account

LEAST_JUMP_S = 2.0


def configuration_changes(record: sqlite3.Connection, text: str, reason: str | None) -> list[Entry]:
    """How the station file and the software differ from those of the last start, key by key."""
    if (started := latest_event(record, None, "started")) is None:
        return []
    last = json.loads(started["detail"])
    before = {**_keys(last["station_file"]), "software": last["software"]}
    after = {**_keys(text), "software": SOFTWARE}
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    old, new = ({key: each.get(key) for key in changed} for each in (before, after))
    detail = {"operator": account(), "old": old, "new": new, "reason": reason}
    return [event("configuration_changed", None, **detail)] if changed else []


def _keys(text: str) -> dict[str, Any]:
    tables = tomllib.loads(text)
    tables |= {f"instruments.{each['name']}": each for each in tables.pop("instruments")}
    return {
        f"{name}.{key}": value
        for name, table in tables.items()
        if isinstance(table, dict)
        for key, value in table.items()
    }


class ClockWatch:
    """Sets the calendar beside the time that has passed. Sleep shows as a jump forward."""

    def __init__(self, record: sqlite3.Connection) -> None:
        last = [*select(record, "decisions", last=1), *select(record, "events", last=1)]
        written = unix_time(max(last, key=lambda row: row["link"])["time_utc"]) if last else 0
        self._offset = max(written, time.time()) - time.monotonic()

    def poll(self) -> list[Entry]:
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        if after - before > LEAST_JUMP_S / 4:  # the process was held up between the readings
            return []
        jump, self._offset = now - after - self._offset, now - after
        if abs(jump) < LEAST_JUMP_S:
            return []
        old, new = timestamp(now - jump), timestamp(now)
        return [event("clock_jumped", old=old, new=new, seconds=round(jump, 1))]
