"""A station's rows as the centre holds them. Every value comes back exactly as it went."""

import re
from collections.abc import Iterator
from typing import Any

from ...algorithms.names import column_key, name_key
from ..protocol.events.work import DeliveryOpened
from ..protocol.shapes import as_object
from ..records.store.entries import Row, Table

TABLES: tuple[Table, ...] = ("decisions", "events")
_NOT_TEXT = {
    **dict.fromkeys(("seq", "link", "frame", "part"), "int8"),
    **dict.fromkeys(("value", "interval_low", "interval_high", "full_scale"), "float8"),
    "raw": "bytea",
    "chain": "int4",
}
COLUMNS: dict[Table, list[str]] = {
    "decisions": re.findall(
        r"\w+",
        """seq link time_utc instrument sample_id expected lot container purpose method_hash
        verdict identity value interval_low interval_high reasons scores operator software run
        frame part source_key acquired_utc metadata axis_hash dark_hash reference_hash cube_hash
        full_scale layout hash raw""",
    ),
    "events": ["seq", "link", "time_utc", "kind", "instrument", "run", "subject", "detail", "hash"],
}
KEYS = ("lot_key", "supplier_key")  # for searching; they follow from the row, and are not hashed
_LONGEST_KEY = 200  # an index refuses a long entry, and with it the row
_ESCAPE = "\x01"
_ESCAPED = re.compile(f"{_ESCAPE}([01])")


def type_of(column: str) -> str:
    return _NOT_TEXT.get(column, "text")


def escaped(value: Any) -> Any:
    """Escape a value for PostgreSQL, whose text cannot hold U+0000.

    That becomes U+0001 and `0`, and U+0001 gains a `1`.
    """
    if type(value) is str and ("\0" in value or _ESCAPE in value):
        return value.replace(_ESCAPE, f"{_ESCAPE}1").replace("\0", f"{_ESCAPE}0")
    return value


def unescaped(row: Row) -> dict[str, Any]:
    """Return a row of the centre with its text as the station wrote it."""
    return {
        column: _ESCAPED.sub(lambda found: chr(int(found[1])), value)
        if type(value) is str and _ESCAPE in value
        else value
        for column, value in row.items()
    }


def key_of(name: str) -> str:
    """Return a name's search key, which ignores case and spacing in any locale of the server."""
    return str(escaped(name_key(name)[:_LONGEST_KEY]))


def supplier_of(decision: Row) -> str | None:
    """Return the supplier that a column or field of the sample's file names, if any."""
    if "supplier" not in decision["metadata"].casefold():
        return None
    facts = as_object(decision["metadata"]).items()
    named = (str(value) for key, value in facts if value and column_key(key) == "supplier")
    return next(named, "").strip() or None


def keys_of(table: Table, row: Row) -> tuple[str | None, ...]:
    """Return a row's `KEYS`. It takes an event's fields as stored, since any row must be copied."""
    if table == "decisions":
        names = row["lot"], supplier_of(row)
    else:
        delivery = as_object(row["detail"]) if row["kind"] == DeliveryOpened.kind else {}
        names = delivery.get("lot"), delivery.get("supplier")
    return tuple(key_of(str(name)) if name else None for name in names)


def cited(table: Table, row: Row) -> Iterator[str]:
    """Yield the hashes of the blobs that are sent with a row.

    Cubes follow later, and password hashes are never sent.
    """
    if table == "decisions":
        hashes = [row[f"{item}_hash"] for item in ("method", "axis", "dark", "reference")]
    else:
        about, _, digest = str(row["subject"]).partition(":")
        detail = as_object(row["detail"])
        hashes = [about == "method" and digest, *map(detail.get, ("values_hash", "report_hash"))]
    return (each for each in hashes if each and isinstance(each, str))
