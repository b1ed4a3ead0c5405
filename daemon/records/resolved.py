"""A decision together with its resolution, as the console and exports give it."""

import sqlite3
from typing import Any

from ..books.signatures import resolution
from .entries import Row, public


def with_resolution(record: sqlite3.Connection, row: Row) -> dict[str, Any]:
    """The public row. Its `verdict` is always the original."""
    resolved = None
    if event := resolution(record, row):
        detail = event["detail"]
        resolved = {"verdict": detail["new"], "reason": detail["reason"], **detail["signature"]}
    return {**public("decisions", row), "resolution": resolved}
