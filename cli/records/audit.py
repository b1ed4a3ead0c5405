"""The command `records audit`: who did what, when and why."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.errors import suggest
from ..options import Json, StationPath
from ..output import printable, say, say_json
from .options import After, Instrument, Last

if TYPE_CHECKING:
    from ...daemon.front.records import TrailEvent

_DAY = ["%Y-%m-%d"]


def audit(
    station: StationPath,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--kind", metavar="KIND", help="Only this kind. May be repeated."),
    ] = None,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what this user did, or had done.")
    ] = None,
    subject: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Only about decision:SEQ, event:SEQ or method:HASH."),
    ] = None,
    instrument: Instrument = None,
    since: Annotated[
        datetime | None, typer.Option(formats=_DAY, metavar="DAY", help="From this day, in UTC.")
    ] = None,
    until: Annotated[
        datetime | None, typer.Option(formats=_DAY, metavar="DAY", help="To the end of this day.")
    ] = None,
    after: After = 0,
    last: Last = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also what nobody asked for and went well.")
    ] = False,
    as_json: Json = False,
) -> None:
    """The audit trail, oldest first: who, what, when, old and new value, and why."""
    from ...daemon.front.records import TrailFilter, audit_trail, event_kinds

    known = event_kinds(station)
    for kind in set(kinds or ()).difference(known):
        typer.echo(printable(f"The record has no {kind!r}. {suggest(kind, known)}"), err=True)
    first, final = (day.date() if day else None for day in (since, until))
    wanted = TrailFilter(kinds or (), user, subject, instrument, first, final, after, everything)
    for event in audit_trail(station, wanted, last):
        say_json(event) if as_json else say(_described(event))


def _described(event: "TrailEvent") -> str:
    """Return an event as a heading and indented lines. Users' text cannot start a line."""
    heading = f"{event['seq']:6}  {event['time_utc'][:19]}Z  {event['who'] or '-'}  {event['what']}"
    return f"\n{'':10}".join(map(printable, (heading, *_lines(event))))


def _lines(event: "TrailEvent") -> Iterator[str]:
    detail = event["detail"]
    yield from (f"{key}: {detail[key]}" for key in ("origin", "backup") if detail.get(key))
    for change in event["changes"]:
        key = f"{change['key']}: " if change["key"] else ""
        yield f"{key}{_value(change['old'])} -> {_value(change['new'])}"
    if event["reason"] or event["unexplained"]:
        yield f"why: {event['reason'] or 'NOT GIVEN'}"
    for each in event["explanations"]:
        yield f"why, as {each['operator']} said on {each['time_utc'][:10]}: {each['reason']}"
    for signature in filter(None, (detail.get("signature"), *event["signatures"])):
        claimed = "" if signature["authenticated"] else " (not authenticated)"
        yield f"signed by {signature['full_name']}{claimed}: {signature['meaning']}"


def _value(value: object) -> str:
    """Return a value as text. A hash is cut to what the other commands take in its place."""
    if isinstance(value, str):
        return value[:12] if re.fullmatch("[0-9a-f]{64}", value) else value
    return "(none)" if value is None else json.dumps(value, ensure_ascii=False)
