"""The hash chain. Decisions and events share one, in which `link` is a row's place."""

import json
import math
from hashlib import sha256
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
    # Python's own JSON is the format. orjson is quicker, and serves where it writes the same.
    columns: dict[str, Any] = {
        key: _number(value) if type(value) is float else value
        for key, value in row.items()
        if value is not None
    }
    columns.pop("hash", None)
    raw = columns.pop("raw") if isinstance(columns.get("raw"), bytes) else b""
    try:
        text = orjson.dumps([previous, table, columns], option=orjson.OPT_SORT_KEYS)
    except TypeError:
        text = None
    if text is None or not text.isascii() or _DELETE in text:
        text = _canonical([previous, table, {key: row[key] for key in columns}]).encode()
    return sha256(text + raw).hexdigest()


def _number(value: float) -> orjson.Fragment:
    return orjson.Fragment(repr(value) if math.isfinite(value) else _canonical(value))
