"""Reading the record for a route: a page of rows, one row, or an export of many."""

import io
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import chain, islice
from typing import Annotated, Any

from fastapi import HTTPException, Path
from fastapi.responses import StreamingResponse
from pydantic import Field

from ...drivers.formats.spreadsheet import write_rows
from ..protocol.roles import Refusal
from ..records.queries import paging
from ..records.queries.search import Search
from ..records.store.entries import Row, Table, to_json
from ..records.store.reader import open_record, select
from .caller import ApiCaller
from .responses import download

Seq = Annotated[int, Path(ge=1, le=2**62)]
_TYPES = {"csv": "text/csv; charset=utf-8", "jsonl": "application/x-ndjson"}
_ROWS_A_CHUNK = 200
_TURN_S = 60.0
_one_cube = threading.Lock()


class Paged(Search):
    """A search, with the place and size of the page that is wanted."""

    before: int | None = Field(default=None, ge=1, le=2**62)
    after: int = Field(default=0, ge=0, le=2**62)
    limit: int = Field(default=50, ge=1, le=1000)
    scan: int = Field(default=paging.SCAN, ge=1, le=50_000)

    def page(self, record: sqlite3.Connection, table: Table) -> paging.Page:
        filters = [*self.filters()]
        return paging.page(record, table, filters, self.limit, self.before, self.after, self.scan)


def row_of(record: sqlite3.Connection, table: Table, seq: int) -> Row:
    """Return one row, or answer 404."""
    if (row := next(select(record, table, seq=seq), None)) is None:
        raise HTTPException(404, f"The record has no {table[:-1]} {seq}.")
    return row


@contextmanager
def decision_to_load(caller: ApiCaller, seq: int) -> Iterator[tuple[sqlite3.Connection, Row]]:
    """Give the record and a decision whose raw data are to be loaded.

    A cube takes much memory, so only one request at a time may hold one.
    """
    with caller.record() as record, ExitStack() as turn:
        row = row_of(record, "decisions", seq)
        if row["cube_hash"]:
            if not _one_cube.acquire(timeout=_TURN_S):
                raise Refusal("The station is drawing other images. Try again in a moment.", "busy")
            turn.callback(_one_cube.release)
        yield record, row


def export(
    caller: ApiCaller, name: str, suffix: str, rows: Callable[[sqlite3.Connection], Iterable[Any]]
) -> StreamingResponse:
    """Stream a file of `rows`, which are lists of cells for `csv`, and objects for `jsonl`."""

    def chunks() -> Iterator[str]:
        # The server takes each chunk on whichever thread is free, but one at a time.
        with open_record(caller.config.data_dir, any_thread=True) as record:
            remaining = iter(rows(record))
            while some := list(islice(remaining, _ROWS_A_CHUNK)):
                text = io.StringIO()
                if suffix == "csv":
                    write_rows(text, some)
                else:
                    text.writelines(f"{to_json(each)}\n" for each in some)
                yield text.getvalue()

    rest = chunks()
    # A refusal must come before the response begins. Excel misreads accents without the mark.
    first = ("\ufeff" if suffix == "csv" else "") + next(rest, "")
    headers = download(
        f"{caller.config.station}-{name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.{suffix}"
    )
    return StreamingResponse(chain([first], rest), media_type=_TYPES[suffix], headers=headers)
