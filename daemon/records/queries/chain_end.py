"""How far the record has come: its head, its latest time, and the runs that it leaves open."""

import sqlite3

from ...protocol.events.instruments import RunClosed, RunInterrupted, RunOpened
from ...protocol.events.station import Started
from ...protocol.shapes import ChainHead
from .events import events, latest


def head(record: sqlite3.Connection) -> ChainHead:
    query = "SELECT link, decisions, events, hash FROM head"
    link, decisions, count, digest = record.execute(query).fetchall()[0]
    return ChainHead(link=link, decisions=decisions, events=count, hash=digest)


def latest_time_since(record: sqlite3.Connection, seq: int) -> str:
    """The latest time of any event from this one on. The clock may have gone back since."""
    query = "SELECT max(time_utc) FROM events WHERE seq >= ?"
    return str(record.execute(query, [seq]).fetchall()[0][0])


def unclosed_runs(record: sqlite3.Connection) -> list[RunOpened]:
    """The runs that were opened since the last start, and never ended."""
    after = started.stamp.seq if (started := latest(record, Started)) else 0
    ended = {each.run for each in events(record, RunClosed, RunInterrupted, after=after)}
    return [each for each in events(record, RunOpened, after=after) if each.run not in ended]
