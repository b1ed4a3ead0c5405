"""The record in forms that leave the station: a spreadsheet, a table of raw frames, a backup."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.files import replacing
from .archive import Archive
from .entries import Row

_COLUMNS = (
    "seq",
    "time_utc",
    "instrument",
    "sample_id",
    "expected",
    "verdict",
    "identity",
    "value",
    "interval_low",
    "interval_high",
    "reasons",
    "scores",
    "operator",
    "method_hash",
    "software",
    "hash",
)


def decision_rows(decisions: Iterable[Row]) -> Iterator[Iterable[object]]:
    yield _COLUMNS
    for row in decisions:
        reasons = " ".join(
            f"[{each['code']}] {each['message']}" for each in json.loads(row["reasons"])
        )
        yield [reasons if column == "reasons" else row[column] for column in _COLUMNS]


def spectrum_rows(decisions: Iterable[Row], archive: Archive) -> Iterator[Iterable[object]]:
    """The raw frames, as a table that `check` and `build` can read."""
    columns, axis = ("sample_id", "seq", "expected", "verdict", "identity"), None
    for row in decisions:
        if spectrum := archive.spectrum(row):
            if axis is None:
                axis = spectrum.axis
                yield [*columns, *axis.values.tolist()]
            if spectrum.axis != axis:
                raise InputError(
                    f"Decision {row['seq']} has another axis, and a table holds one. "
                    "Narrow the export with --instrument or --after."
                )
            yield [*(row[column] for column in columns), *spectrum.values.tolist()]


def back_up(connection: sqlite3.Connection, path: Path) -> None:
    """A consistent copy in one file, safe to make while the daemon runs."""
    with replacing(path) as draft, closing(sqlite3.connect(draft)) as copy:
        connection.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
