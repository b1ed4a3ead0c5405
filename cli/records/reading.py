"""The commands `records list` and `records export`."""

import sys
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError
from ..option_groups import expand_options
from ..options import Json, StationPath, replaces_only
from ..output import piped, printable, say, say_decision, say_json
from .options import After, Instrument, Last

Verdict = StrEnum("Verdict", ["pass", "fail", "review", "invalid"])
Lot = Annotated[str | None, typer.Option("--lot", metavar="LOT", help="Only this lot or batch.")]
_over_an_export = replaces_only(".csv", ".txt", ".json", ".jsonl")


@dataclass(frozen=True)
class Only:
    """The options that choose which decisions are wanted."""

    instrument: Instrument = None
    sample_id: Annotated[str | None, typer.Option(metavar="ID", help="Only this sample.")] = None
    lot: Lot = None
    verdict: Annotated[Verdict | None, typer.Option(help="Only this verdict.")] = None


def _heading(seq: int, time_utc: str) -> str:
    return f"{seq:6}  {time_utc[:19]}Z  "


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
    from ...daemon.front import records

    if events and (only.sample_id or only.lot or only.verdict):
        raise InputError("An event has no sample, lot or verdict. Leave those out, or --events.")
    if events:
        for event in records.events(station, after, last, only.instrument):
            if as_json:
                say_json(event.json())
            else:
                say(printable(_heading(event.seq, event.time_utc) + event.text()))
        return
    for each in records.decisions(station, records.DecisionFilter(after, **asdict(only)), last):
        prefix = f"{_heading(each['seq'], each['time_utc'])}{each['instrument']}  "
        say_decision(each, as_json, prefix)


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
    from ...daemon.front import records
    from ...drivers.formats.spreadsheet import write_csv, write_rows

    if as_json + spectra + collected > 1:
        raise InputError("Give only one of --json, --spectra and --collected.")
    wanted = records.DecisionFilter(after, **asdict(only))
    if as_json:
        with records.exported_decisions(station, wanted) as decisions:
            if output:
                with replacing(output) as draft, draft.open("w", encoding="utf-8") as stream:
                    stream.writelines(records.to_json(each) + "\n" for each in decisions)
            else:
                for each in decisions:
                    say_json(each)
        return
    with records.exported_table(
        station, wanted, "collected" if collected else "spectra" if spectra else "results"
    ) as rows:
        if output:
            write_csv(output, rows)
        else:
            with piped():
                write_rows(sys.stdout, rows, line_end="\n")
                sys.stdout.flush()
