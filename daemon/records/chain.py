"""The hash chain. Decisions and events share one, in which `link` is a row's place."""

import json
from hashlib import sha256

from .entries import Row, Table

GENESIS = "0" * 64

_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=repr).encode


def row_hash(previous: str, table: Table, row: Row) -> str:
    """SHA-256 of a JSON list of the previous hash, the table and the row, and then the raw frame.

    Null columns are left out, so a later version can add columns and still verify old rows.
    """
    columns = {key: value for key, value in row.items() if value is not None and key != "hash"}
    raw = columns.pop("raw") if isinstance(columns.get("raw"), bytes) else b""
    digest = sha256(_canonical([previous, table, columns]).encode())
    digest.update(raw)
    return digest.hexdigest()
