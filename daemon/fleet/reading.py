"""Reading the centre's copies back, as their stations wrote them."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...algorithms.errors import InputError
from ..protocol.blobs import Blob
from ..records.store.entries import DamagedEventError, E, Row, Table, read_event
from .connection import Centre
from .rows import COLUMNS, KEYS, unescaped

# The events of every copy, each with its `station`, that station's `key`, and `superseded`.
EVENTS = "spectraqc.events JOIN spectraqc.copies USING (chain)"


@contextmanager
def snapshot(centre: Centre) -> Iterator[None]:
    """Read the centre as of one moment, while the stations go on sending."""
    with centre.transaction():
        centre.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


@contextmanager
def streamed(centre: Centre, query: str, *values: Any) -> Iterator[Iterator[dict[str, Any]]]:
    """Fetch a query's rows a thousand at a time. It needs a transaction."""
    with centre.cursor(f"rows_{secrets.token_hex(4)}", binary=True) as cursor:
        cursor.itersize = 1000
        yield map(unescaped, cursor.execute(query, values))


@contextmanager
def rows_of(centre: Centre, chain: int, table: Table) -> Iterator[Iterator[dict[str, Any]]]:
    """Fetch all of a copy's decisions or events in order, with their search keys."""
    columns = ", ".join([*COLUMNS[table], *KEYS])
    query = f"SELECT {columns} FROM spectraqc.{table} WHERE chain = %s ORDER BY seq"
    with streamed(centre, query, chain) as rows:
        yield rows


def copied_event(row: Row, event_class: type[E]) -> E:
    """Read a row of `EVENTS` as its class. One that cannot be read is an `InputError`."""
    with suppress(DamagedEventError):
        if isinstance(event := read_event(unescaped(row)), event_class):
            return event
    raise InputError(f"Event {row['seq']} of {row['station']} is damaged. Run `centre verify`.")


def blob_of(centre: Centre, chain: int, digest: str) -> Blob | None:
    """Return a copy's blob with its parts joined, or None if the copy lacks it."""
    query = "SELECT kind, content FROM spectraqc.blobs WHERE chain = %s AND hash = %s ORDER BY part"
    parts = centre.execute(query, [chain, digest], binary=True).fetchall()
    return Blob(digest, parts[0]["kind"], b"".join(p["content"] for p in parts)) if parts else None
