"""The record's rows: written from events and decisions, read back as them, and shown as JSON."""

import json
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar, cast, overload

import orjson

from ....algorithms.errors import InputError
from ....methods.decision import Reason
from ...protocol.blobs import Blob
from ...protocol.decisions import REPORTABLE, Decided, Fact, Result
from ...protocol.events import KINDS, Event, Stamp
from ...protocol.shapes import DecisionJson, EventJson
from ...runtime.provenance import SOFTWARE

Table = Literal["decisions", "events"]
Row = Mapping[str, Any]
E = TypeVar("E", bound=Event)

_any_json = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode


def to_json(value: Any) -> str:
    try:
        return orjson.dumps(value).decode()
    except TypeError:  # it takes only the plain types, and not their subclasses
        return _any_json(value)


class Entry(NamedTuple):
    """A row that the writer has still to number and chain, with the blobs that it cites."""

    table: Table
    row: Row
    blobs: tuple[Blob, ...] = ()


class DamagedEventError(InputError):
    """A row of `events` does not hold what its kind must."""

    def __init__(self, row: Row) -> None:
        super().__init__(f"Event {row['seq']} is damaged. Run `records verify`.")


def table_of(fact: Fact) -> Table:
    return "decisions" if isinstance(fact, Decided) else "events"


def entry_of(fact: Fact) -> Entry:
    """The row that records a decision or an event."""
    if isinstance(fact, Decided):
        return Entry("decisions", _decision_row(fact), fact.blobs)
    about = {"instrument": fact.instrument, "run": fact.run, "subject": fact.subject}
    row = {"kind": fact.kind, **about, "detail": to_json(fact.detail())}
    return Entry("events", row, fact.blobs)


def _decision_row(decided: Decided) -> Row:
    result, raw = decided.result, decided.raw
    return {
        "instrument": decided.instrument,
        "sample_id": decided.sample_id,
        "expected": decided.expected,
        "lot": decided.lot,
        "container": decided.container,
        "purpose": decided.purpose,
        "method_hash": decided.method_hash,
        "verdict": result.verdict,
        "identity": result.identity,
        "value": result.value,
        "interval_low": result.interval[0],
        "interval_high": result.interval[1],
        "reasons": to_json([each.as_dict() for each in result.reasons]) if result.reasons else "[]",
        "scores": to_json(result.scores),
        "operator": decided.operator,
        "software": SOFTWARE,
        "run": decided.run,
        "frame": decided.frame,
        "part": decided.part,
        "source_key": raw.key,
        "acquired_utc": decided.acquired_utc,
        "metadata": to_json(raw.metadata),
        "axis_hash": raw.axis_hash,
        "dark_hash": raw.dark_hash,
        "reference_hash": raw.reference_hash,
        "cube_hash": raw.cube_hash,
        "full_scale": raw.full_scale,
        "layout": raw.layout and to_json(vars(raw.layout)),
        "raw": raw.values,
    }


def stamp_of(row: Row) -> Stamp:
    return Stamp(row["seq"], row["link"], row["time_utc"], row["hash"])


def read_event(row: Row) -> Event:
    """A row of `events` as its class. A `DamagedEventError` if it is no such event."""
    try:
        about = {key: row[key] for key in ("instrument", "run", "subject")}
        fields = {**json.loads(row["detail"]), **about, "stamp": stamp_of(row), "blobs": ()}
        return KINDS[row["kind"]].model_validate(fields)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise DamagedEventError(row) from None


def read_public_event(event: EventJson) -> Event:
    """An event in the daemon's answer, as its class. Its stamp has no link."""
    return read_event({**event, "link": 0, "detail": to_json(event["detail"])})


def read_result(row: Row) -> Result:
    """The result in a row of `decisions`."""
    reasons = tuple(
        Reason(each["code"], each.get("message", ""), each.get("value"), each.get("limit"))
        for each in json.loads(row["reasons"])
    )
    interval, scores = (row["interval_low"], row["interval_high"]), orjson.loads(row["scores"])
    return Result(row["verdict"], reasons, row["identity"], row["value"], interval, scores)


def read_decision(row: Row) -> Decided:
    """A row of `decisions`, without its raw frame."""
    labels = row["sample_id"], row["expected"], row["lot"], row["container"]
    origin = row["operator"], row["run"], row["frame"], row["part"], row["acquired_utc"]
    return Decided(
        row["instrument"], *labels, row["purpose"], row["method_hash"], read_result(row), *origin
    )


_EVENT = ("seq", "time_utc", "kind", "instrument", "run", "subject", "hash")
_Parse = Callable[[str], Any]


def is_reportable(decision: Row) -> bool:
    return decision["value"] is not None and decision["verdict"] in REPORTABLE


@overload
def public(table: Literal["decisions"], row: Row, parse: _Parse = ...) -> DecisionJson: ...
@overload
def public(table: Literal["events"], row: Row, parse: _Parse = ...) -> EventJson: ...
def public(table: Table, row: Row, parse: _Parse = json.loads) -> DecisionJson | EventJson:
    """A row as the stream, `measure` and `records list` all give it."""
    if table == "events":
        view = {key: row[key] for key in _EVENT}
        return cast(EventJson, {**view, "detail": parse(row["detail"])})
    interval = [row["interval_low"], row["interval_high"]]
    return {
        "seq": row["seq"],
        "time_utc": row["time_utc"],
        "instrument": row["instrument"],
        "sample_id": row["sample_id"],
        "expected": row["expected"],
        "lot": row["lot"],
        "container": row["container"],
        "purpose": row["purpose"],
        "verdict": row["verdict"],
        "identity": row["identity"],
        "value": row["value"],
        "interval": None if None in interval else interval,
        "reportable": is_reportable(row),
        "reasons": parse(row["reasons"]),
        "scores": parse(row["scores"]),
        "metadata": parse(row["metadata"]),
        "operator": row["operator"],
        "method_hash": row["method_hash"],
        "hash": row["hash"],
    }


def public_json(table: Table, row: Row) -> bytes:
    """The public row as JSON, with the row's own JSON columns put in unparsed."""
    return orjson.dumps(public(table, row, orjson.Fragment))
