"""Rows on their way into the record, and how they look to those who read it."""

from __future__ import annotations

import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis

Table = Literal["decisions", "events"]
Row = Mapping[str, Any]

_any_json = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode


def to_json(value: Any) -> str:
    try:
        return orjson.dumps(value).decode()
    except TypeError:  # it takes only the plain types, and not their subclasses
        return _any_json(value)


class Blob(NamedTuple):
    """Something that many rows share, stored once under its hash."""

    hash: str
    kind: str
    content: bytes

    @classmethod
    def of(cls, kind: str, content: bytes) -> Blob:
        return cls(sha256(content).hexdigest(), kind, content)

    @classmethod
    def of_array(cls, kind: str, array: Array) -> Blob:
        stream = io.BytesIO()
        np.save(stream, array, allow_pickle=False)
        return cls.of(kind, stream.getvalue())


@lru_cache(maxsize=64)
def axis_blob(axis: Axis) -> Blob:
    return Blob.of_array("axis", axis.values)


@dataclass(frozen=True)
class Entry:
    table: Table
    row: Row
    blobs: tuple[Blob, ...] = ()
    order: str | None = None  # the operator's request that this answers


def event(kind: str, instrument: str | None = None, **detail: Any) -> Entry:
    """A `subject` is what it is about, such as `decision:17`, `method:<hash>` or `user:ada`."""
    row = {key: detail.pop(key, None) for key in ("run", "subject")}
    return Entry(
        "events", {"kind": kind, "instrument": instrument, **row, "detail": to_json(detail)}
    )


def carrying(entry: Entry, *blobs: Blob) -> Entry:
    return replace(entry, blobs=(*entry.blobs, *blobs))


def timestamp(unix_time: float) -> str:
    second, micro = divmod(round(unix_time * 1e6), 10**6)
    return f"{_calendar(second)}.{micro:06}Z"


@lru_cache(maxsize=16)
def _calendar(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%Y-%m-%dT%H:%M:%S}"


def unix_time(utc: str) -> float:
    return datetime.fromisoformat(utc).timestamp()


_DECISION = (
    "seq",
    "time_utc",
    "instrument",
    "sample_id",
    "expected",
    "lot",
    "container",
    "purpose",
    "verdict",
    "identity",
    "value",
)
_EVENT = ("seq", "time_utc", "kind", "instrument", "run", "subject", "hash")


def is_reportable(decision: Row) -> bool:
    return decision["value"] is not None and decision["verdict"] in ("pass", "fail")


def public(table: Table, row: Row, parse: Callable[[str], Any] = json.loads) -> dict[str, Any]:
    """A row as the stream, `measure` and `records list` all give it."""
    if table == "events":
        return {**{key: row[key] for key in _EVENT}, "detail": parse(row["detail"])}
    view, interval = (
        {key: row[key] for key in _DECISION},
        [row["interval_low"], row["interval_high"]],
    )
    view["interval"], view["reportable"] = (
        None if None in interval else interval,
        is_reportable(row),
    )
    for key in ("reasons", "scores", "metadata"):
        view[key] = parse(row[key])
    for key in ("operator", "method_hash", "hash"):
        view[key] = row[key]
    return view


def public_json(table: Table, row: Row) -> bytes:
    """The same, with the row's own JSON put in as it is."""
    return orjson.dumps(public(table, row, orjson.Fragment))
