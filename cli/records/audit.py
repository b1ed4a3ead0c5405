"""`records audit`: who did what, when and why."""

import json
import re
from collections import deque
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError, suggest
from ...algorithms.names import name_key
from ..options import Json, StationPath
from ..output import printable, say, say_json
from ..stations import open_record
from .options import After, Instrument, Last

# What a station does by itself all day. Any other kind, even a later version's, is shown.
_ROUTINE = {
    "run_opened",
    "run_closed",
    "dark_captured",
    "reference_captured",
    "uniformity",
    "charts_set",
    "remark",
    "garbage",
}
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
    from ...daemon.records.queries.trail import trail_event
    from ...daemon.records.store.reader import select

    first = since.date().isoformat() if since else "0000"
    final = until.date().isoformat() if until else "9999"

    def wanted(event: Mapping[str, Any]) -> bool:
        detail, about = event["detail"], event["subject"] or ""
        routine = event["kind"] in _ROUTINE and not (detail.get("operator") or detail.get("error"))
        people = (name_key(detail.get("operator")), about.partition("user:")[2])
        return (
            (event["kind"] in kinds if kinds else everything or not routine)
            and (not user or name_key(user) in people)
            and (not subject or _is_about(about, subject))
            and first <= event["time_utc"][:10] <= final
        )

    with open_record(station) as record:
        known = [kind for (kind,) in record.execute("SELECT DISTINCT kind FROM events")]
        for kind in set(kinds or ()).difference(known):
            typer.echo(printable(f"The record has no {kind!r}. {suggest(kind, known)}"), err=True)
        rows = select(record, "events", after, instrument=instrument)
        try:
            events = filter(wanted, (trail_event(record, row) for row in rows))
            for event in deque(events, last) if last else events:
                say_json(event) if as_json else say(_described(event))
        except json.JSONDecodeError:
            raise InputError("An event is damaged. Run `records verify`.") from None


def _is_about(subject: str, asked: str) -> bool:
    return subject == asked or (asked.startswith("method:") and subject.startswith(asked))


def _described(event: Mapping[str, Any]) -> str:
    """An event as the trail has `told` it. Users' text cannot start a line of its own."""
    heading = f"{event['seq']:6}  {event['time_utc'][:19]}Z  {event['who'] or '-'}  {event['what']}"
    return f"\n{'':10}".join(map(printable, (heading, *_lines(event))))


def _lines(event: Mapping[str, Any]) -> Iterator[str]:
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
    """With a hash cut to what the other commands take in its place."""
    if isinstance(value, str):
        return value[:12] if re.fullmatch("[0-9a-f]{64}", value) else value
    return "(none)" if value is None else json.dumps(value, ensure_ascii=False)
