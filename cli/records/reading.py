"""`records list` and `records export`."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..option_groups import expand_options
from ..options import Json, StationPath, replaces_only
from ..output import piped, printable, say, say_decision, say_json
from ..stations import open_record
from .options import After, Instrument, Last

Verdict = StrEnum("Verdict", ["pass", "fail", "review", "invalid"])
Lot = Annotated[str | None, typer.Option("--lot", metavar="LOT", help="Only this lot or batch.")]
_over_an_export = replaces_only(".csv", ".txt", ".json", ".jsonl")


@dataclass(frozen=True)
class Only:
    """Which decisions are wanted."""

    instrument: Instrument = None
    sample_id: Annotated[str | None, typer.Option(metavar="ID", help="Only this sample.")] = None
    lot: Lot = None
    verdict: Annotated[Verdict | None, typer.Option(help="Only this verdict.")] = None


def _heading(row: Mapping[str, Any]) -> str:
    return f"{row['seq']:6}  {row['time_utc'][:19]}Z  "


@expand_options
def list_(
    station: StationPath,
    only: Only,
    after: After = 0,
    last: Last = None,
    events: Annotated[
        bool, typer.Option("--events", help="List starts, stops, captures and faults instead.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List decisions, oldest first."""
    from ...daemon.records.store.entries import public
    from ...daemon.records.store.reader import select

    if events and (only.sample_id or only.lot or only.verdict):
        raise InputError("An event has no sample, lot or verdict. Leave those out, or --events.")
    with open_record(station) as record:
        if events:
            for row in select(record, "events", after, last, instrument=only.instrument):
                if as_json:
                    say_json(public("events", row))
                else:
                    parts = (row["instrument"] or "-", row["kind"], row["detail"])
                    say(printable(_heading(row) + "  ".join(parts)))
            return
        for row in select(record, "decisions", after, last, **asdict(only)):
            prefix = f"{_heading(row)}{row['instrument']}  "
            say_decision(public("decisions", row), as_json, prefix)


@expand_options
def export(
    station: StationPath,
    only: Only,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", callback=_over_an_export, help="By default, stdout."),
    ] = None,
    spectra: Annotated[
        bool, typer.Option("--spectra", help="Export the raw spectra as a table.")
    ] = False,
    collected: Annotated[
        bool, typer.Option("--collected", help="Export the spectra from `collect`, for `build`.")
    ] = False,
    after: After = 0,
    as_json: Json = False,
) -> None:
    """Export decisions as CSV, or as JSON lines."""
    from ...config.files import replacing
    from ...daemon.records.queries.resolutions import with_resolution
    from ...daemon.records.reports.export import collected_rows, decision_rows, raw_rows
    from ...daemon.records.store.entries import to_json
    from ...daemon.records.store.raw_data import RawData
    from ...daemon.records.store.reader import select
    from ...drivers.formats.spreadsheet import write_csv, write_rows

    if as_json + spectra + collected > 1:
        raise InputError("Give only one of --json, --spectra and --collected.")
    with open_record(station) as record:
        purpose = "collect" if collected else None
        decisions = select(record, "decisions", after, purpose=purpose, **asdict(only))
        as_table = collected_rows if collected else raw_rows
        rows = (
            as_table(decisions, RawData(record))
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
            with piped():
                write_rows(sys.stdout, rows, line_end="\n")
                sys.stdout.flush()
