"""The hash chain. Decisions and events share one, in which `link` is a row's place."""

import json
import math
from contextlib import suppress
from hashlib import sha256

import orjson

from .entries import Row, Table

GENESIS = "0" * 64

_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=repr).encode


def row_hash(previous: str, table: Table, row: Row) -> str:
    """SHA-256 of a JSON list of the previous hash, the table and the row, and then the raw frame.

    Null columns are left out, so a later version can add columns and still verify old rows.
    """
    columns = {key: value for key, value in row.items() if value is not None}
    columns.pop("hash", None)
    raw = columns.pop("raw") if isinstance(columns.get("raw"), bytes) else b""
    digest = sha256(_canonical_json(previous, table, columns))
    digest.update(raw)
    return digest.hexdigest()


def _canonical_json(previous: str, table: Table, columns: Row) -> bytes:
    """Python's own JSON is the format. orjson is quicker, and serves where it writes the same."""
    spelled = {
        key: _number(value) if type(value) is float else value for key, value in columns.items()
    }
    with suppress(TypeError):
        text = orjson.dumps([previous, table, spelled], option=orjson.OPT_SORT_KEYS)
        if text.isascii() and b"\x7f" not in text:
            return text
    return _canonical([previous, table, columns]).encode()


def _number(value: float) -> orjson.Fragment:
    return orjson.Fragment(repr(value) if math.isfinite(value) else _canonical(value))
