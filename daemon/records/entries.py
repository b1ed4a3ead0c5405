"""Rows on their way into the record, and how they look to those who read it."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any, Literal, NamedTuple

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.axis import Axis

Table = Literal["decisions", "events"]
Row = Mapping[str, Any]

to_json = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode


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
    return f"{datetime.fromtimestamp(unix_time, UTC):%Y-%m-%dT%H:%M:%S.%f}Z"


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


def public(table: Table, row: Row) -> dict[str, Any]:
    """A row as the stream, `measure` and `records list` all give it."""
    if table == "events":
        return {**{key: row[key] for key in _EVENT}, "detail": json.loads(row["detail"])}
    interval = [row["interval_low"], row["interval_high"]]
    return {
        **{key: row[key] for key in _DECISION},
        "interval": None if None in interval else interval,
        "reportable": is_reportable(row),
        **{key: json.loads(row[key]) for key in ("reasons", "scores", "metadata")},
        **{key: row[key] for key in ("operator", "method_hash", "hash")},
    }
