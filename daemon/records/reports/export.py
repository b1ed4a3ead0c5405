"""Exports of the record: spreadsheets of decisions and events, and tables of spectra."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence

from ....algorithms.errors import InputError
from ....algorithms.spectra import Signal
from ..queries.paging import Filter, conjunction
from ..queries.resolutions import readable_resolution
from ..queries.trail import TrailEvent
from ..store.entries import Row, to_json
from ..store.raw_data import RawData

_RESOLUTION = ("resolved_as", "resolved_by", "resolved_utc", "resolution_reason")
_COLUMNS = (
    "seq",
    "time_utc",
    "instrument",
    "sample_id",
    "expected",
    "lot",
    "container",
    "purpose",
    "verdict",
    *_RESOLUTION,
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


def decision_rows(
    decisions: Iterable[Row], record: sqlite3.Connection
) -> Iterator[Iterable[object]]:
    """Yield a header, and then a row for each decision, with any resolution beside it."""
    yield _COLUMNS
    for row in decisions:
        reasons = (f"[{each['code']}] {each['message']}" for each in json.loads(row["reasons"]))
        cells = {**row, "reasons": " ".join(reasons)}
        if resolved := readable_resolution(record, row):
            values = resolved["verdict"], resolved["name"], resolved["time_utc"], resolved["reason"]
            cells.update(zip(_RESOLUTION, values, strict=True))
        yield [cells.get(column) for column in _COLUMNS]


def event_rows(events: Iterable[TrailEvent]) -> Iterator[Iterable[object]]:
    """Yield a header, and then a spreadsheet's row for each event of the audit trail."""
    plain = ("seq", "time_utc", "who", "what", "kind", "instrument", "subject", "reason")
    yield (*plain, "old", "new", "explanations", "signatures", "detail", "hash")
    for event in events:
        values = (event["detail"].get(key) for key in ("old", "new"))
        yield [
            *map(event.get, plain),
            *(each if isinstance(each, str | None) else to_json(each) for each in values),
            "; ".join(map("{reason} ({operator}, {time_utc})".format_map, event["explanations"])),
            "; ".join(map("{meaning} ({name}, {time_utc})".format_map, event["signatures"])),
            to_json(event["detail"]),
            event["hash"],
        ]


def require_one_axis(record: sqlite3.Connection, filters: Sequence[Filter]) -> None:
    """Refuse now what `raw_rows` would refuse part of the way through."""
    condition, values = conjunction(filters)
    query = f"""
        SELECT DISTINCT axis_hash, json_extract(layout, '$.unit') FROM decisions
        WHERE length(raw) AND {condition} LIMIT 2"""
    if len(record.execute(query, values).fetchall()) > 1:
        raise InputError(
            "These spectra have different axes, and a table holds one. "
            "Narrow the search to one instrument, or to fewer days."
        )


def raw_rows(decisions: Iterable[Row], raw_data: RawData) -> Iterator[Iterable[object]]:
    """Yield the raw spectra as the rows of a table, after its header."""
    columns = ("sample_id", "seq", "expected", "verdict", "identity")
    spectra = ((row, raw_data.signal(row)) for row in decisions if row["raw"])
    return _table(columns, ((row["seq"], [row[c] for c in columns], s) for row, s in spectra if s))


def collected_rows(decisions: Iterable[Row], raw_data: RawData) -> Iterator[Iterable[object]]:
    """Yield the sound spectra from `collect`, in absorbance, as a table that `build` reads."""
    sound = (row for row in decisions if row["verdict"] != "invalid" and row["raw"])
    lines = (
        (
            row["seq"],
            [row["sample_id"], row["expected"], row["lot"], row["time_utc"][:10]],
            raw_data.absorbance(row),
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
