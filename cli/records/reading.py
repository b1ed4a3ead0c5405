"""`records list` and `records export`."""

import sys
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json, StationPath
from ..output import printable, say, say_decision, say_json
from ..stations import open_record
from .options import After, Instrument, Last, spare_the_station

Verdict = StrEnum("Verdict", ["pass", "fail", "review", "invalid"])
SampleId = Annotated[str | None, typer.Option(metavar="ID", help="Only this sample.")]
Lot = Annotated[str | None, typer.Option("--lot", metavar="LOT", help="Only this lot or batch.")]
OnlyVerdict = Annotated[Verdict | None, typer.Option(help="Only this verdict.")]


def _heading(row: Mapping[str, Any]) -> str:
    return f"{row['seq']:6}  {row['time_utc'][:19]}Z  "


def list_(
    station: StationPath,
    after: After = 0,
    last: Last = None,
    instrument: Instrument = None,
    sample_id: SampleId = None,
    lot: Lot = None,
    verdict: OnlyVerdict = None,
    events: Annotated[
        bool, typer.Option("--events", help="List starts, stops, captures and faults instead.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List decisions, oldest first."""
    from ...daemon.records.entries import public
    from ...daemon.records.reader import select

    with open_record(station) as record:
        if events:
            for row in select(record, "events", after, last, instrument=instrument):
                if as_json:
                    say_json(public("events", row))
                else:
                    parts = (row["instrument"] or "-", row["kind"], row["detail"])
                    say(printable(_heading(row) + "  ".join(parts)))
            return
        for row in select(
            record,
            "decisions",
            after,
            last,
            instrument=instrument,
            sample_id=sample_id,
            lot=lot,
            verdict=verdict,
        ):
            prefix = f"{_heading(row)}{row['instrument']}  "
            say_decision(public("decisions", row), as_json, prefix)


def export(
    station: StationPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The CSV file; by default, stdout.")
    ] = None,
    spectra: Annotated[
        bool, typer.Option("--spectra", help="Export the raw spectra as a table.")
    ] = False,
    collected: Annotated[
        bool, typer.Option("--collected", help="Export the spectra from `collect`, for `build`.")
    ] = False,
    after: After = 0,
    instrument: Instrument = None,
    sample_id: SampleId = None,
    lot: Lot = None,
    verdict: OnlyVerdict = None,
    as_json: Json = False,
) -> None:
    """Export decisions as CSV, or as JSON lines."""
    from ...config.files import replacing
    from ...daemon.records.archive import Archive
    from ...daemon.records.entries import to_json
    from ...daemon.records.export import collected_rows, decision_rows, raw_rows
    from ...daemon.records.reader import select
    from ...daemon.records.resolved import with_resolution
    from ...drivers.formats.spreadsheet import write_csv, write_rows

    if as_json + spectra + collected > 1:
        raise InputError("Give only one of --json, --spectra and --collected.")
    with open_record(station) as record:
        spare_the_station(output)
        wanted: dict[str, Any] = {
            "instrument": instrument,
            "sample_id": sample_id,
            "verdict": verdict,
            "lot": lot,
        }
        decisions = select(
            record, "decisions", after, purpose="collect" if collected else None, **wanted
        )
        as_table = collected_rows if collected else raw_rows
        rows = (
            as_table(decisions, Archive(record))
            if spectra or collected
            else decision_rows(decisions, record)
        )
        if as_json and output:
            with replacing(output) as draft, draft.open("w", encoding="utf-8") as stream:
                stream.writelines(to_json(with_resolution(record, row)) + "\n" for row in decisions)
        elif as_json:
            for row in decisions:
                say_json(with_resolution(record, row))
        elif output:
            write_csv(output, rows)
        else:
            write_rows(sys.stdout, rows, line_end="\n")
