"""The events of a start: runs that the last daemon left open, and changes of configuration."""

import sqlite3
import tomllib
from typing import Any

from ..protocol.events import Event
from ..protocol.events.instruments import RunInterrupted
from ..protocol.events.station import ConfigurationChanged, Started
from ..records.queries.chain_end import unclosed_runs
from ..records.queries.events import latest
from ..runtime.provenance import SOFTWARE, account
from ..runtime.station import Station

_NEVER_CLOSED = "The daemon ended without closing this run."


def events_of_start(
    record: sqlite3.Connection, station: Station, publish: str, reason: str | None
) -> list[Event]:
    """What a daemon records first. `reason` is why the station file has changed."""
    interrupted = [
        RunInterrupted(instrument=each.instrument, run=each.run, error=_NEVER_CLOSED)
        for each in unclosed_runs(record)
    ]
    started = Started(
        station=station.settings.name,
        software=SOFTWARE,
        operator=account(),
        publish=publish,
        station_file=station.text,
    )
    return [*interrupted, started, *_changes(latest(record, Started), started, reason)]


def _changes(last: Started | None, now: Started, reason: str | None) -> list[Event]:
    """How the station file and the software differ from those of the last start, key by key."""
    before, after = _settings(last or now), _settings(now)
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    if not changed:
        return []
    old, new = ({key: each.get(key) for key in changed} for each in (before, after))
    return [ConfigurationChanged(operator=now.operator, old=old, new=new, reason=reason)]


def _settings(start: Started) -> dict[str, Any]:
    tables = tomllib.loads(start.station_file)
    tables |= {f"instruments.{each['name']}": each for each in tables.pop("instruments")}
    keys = {
        f"{name}.{key}": value
        for name, table in tables.items()
        if isinstance(table, dict)
        for key, value in table.items()
    }
    return {**keys, "software": start.software}
