"""The hash chain. Decisions and events share one, in which `link` is a row's place."""

import json
from hashlib import sha256
from math import isfinite
from typing import Any

import orjson

from .entries import Row, Table

GENESIS = "0" * 64

_DELETE = 0x7F  # the one ASCII character that only Python escapes
_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=repr).encode


def row_hash(previous: str, table: Table, row: Row) -> str:
    """SHA-256 of a JSON list of the previous hash, the table and the row, and then the raw frame.

    Null columns are left out, so a later version can add columns and still verify old rows.
    """
    return filled_and_hash(previous, table, row)[1]


def filled_and_hash(previous: str, table: Table, row: Row) -> tuple[dict[str, Any], str]:
    """A row without its null columns, and its `row_hash`. The writer needs both, in one pass."""
    filled, numbers = dict(row), {}
    for key, value in row.items():
        if value is None:
            del filled[key]
        elif type(value) is float:
            numbers[key] = orjson.Fragment(repr(value) if isfinite(value) else _canonical(value))
    # Python's own JSON is the format. orjson is quicker, and serves where it writes the same.
    columns: dict[str, Any] = filled | numbers
    columns.pop("hash", None)
    raw = columns.pop("raw") if isinstance(columns.get("raw"), bytes) else b""
    try:
        text = orjson.dumps([previous, table, columns], option=orjson.OPT_SORT_KEYS)
    except TypeError:
        text = None
    if text is None or not text.isascii() or _DELETE in text:
        text = _canonical([previous, table, {key: row[key] for key in columns}]).encode()
    return filled, sha256(text + raw).hexdigest()
