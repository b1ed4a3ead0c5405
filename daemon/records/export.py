"""The record in forms that leave the station: a spreadsheet, a table of raw frames, a backup."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from ...algorithms.errors import InputError
from ...algorithms.spectra import Signal
from ...config.files import replacing
from . import cubes
from .archive import Archive
from .entries import Row

_COLUMNS = (
    "seq",
    "time_utc",
    "instrument",
    "sample_id",
    "expected",
    "lot",
    "container",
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


def raw_rows(decisions: Iterable[Row], archive: Archive) -> Iterator[Iterable[object]]:
    """The raw frames, as a table."""
    columns = ("sample_id", "seq", "expected", "verdict", "identity")
    spectra = ((row, archive.signal(row)) for row in decisions if row["raw"])
    return _table(columns, ((row["seq"], [row[c] for c in columns], s) for row, s in spectra if s))


def collected_rows(decisions: Iterable[Row], archive: Archive) -> Iterator[Iterable[object]]:
    """The sound spectra from `collect`, in absorbance, as a table that `build` can read."""
    sound = (row for row in decisions if row["verdict"] != "invalid" and row["raw"])
    lines = (
        (
            row["seq"],
            [row["sample_id"], row["expected"], row["lot"], row["time_utc"][:10]],
            archive.absorbance(row),
        )
        for row in sound
    )
    return _table(("sample_id", "material", "lot", "day"), lines)


def _table(
    columns: Sequence[str], lines: Iterable[tuple[int, list[object], Signal]]
) -> Iterator[Iterable[object]]:
    axis = None
    for seq, cells, spectrum in lines:
        if axis is None:
            axis = spectrum.axis
            yield [*columns, *axis.values.tolist()]
        if spectrum.axis != axis:
            raise InputError(
                f"Decision {seq} has another axis, and a table holds one. "
                "Narrow the export with --instrument or --after."
            )
        yield [*cells, *spectrum.values.tolist()]
    if axis is None:
        raise InputError("The record has no such spectra.")


def back_up(connection: sqlite3.Connection, path: Path) -> None:
    """A consistent copy, even while the daemon runs. Any cubes go in a folder beside it."""
    with replacing(path) as draft, closing(sqlite3.connect(draft)) as copy:
        connection.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
        cubes.copy_all(cubes.folder_of(connection), path.with_name(cubes.FOLDER))
