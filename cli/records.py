"""`spectraqc records`."""

import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .options import Json, StationPath, group
from .output import printable, say, say_decision, say_json
from .stations import open_record

app = group("Read, export and check the record. The daemon may be running.")

Verdict = StrEnum("Verdict", ["pass", "fail", "review", "invalid"])
After = Annotated[
    int, typer.Option(min=0, max=2**62, metavar="SEQ", help="Only rows after this number.")
]
Last = Annotated[
    int | None, typer.Option(min=1, max=2**62, metavar="N", help="Only the last N rows.")
]
Instrument = Annotated[str | None, typer.Option(metavar="NAME", help="Only this instrument.")]
SampleId = Annotated[str | None, typer.Option(metavar="ID", help="Only this sample.")]
Lot = Annotated[str | None, typer.Option("--lot", metavar="LOT", help="Only this lot or batch.")]
OnlyVerdict = Annotated[Verdict | None, typer.Option(help="Only this verdict.")]
MOST_PROBLEMS = 50


def _heading(row: Mapping[str, Any]) -> str:
    return f"{row['seq']:6}  {row['time_utc'][:19]}Z  "


@app.command("list")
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
    from ..daemon.records.entries import public
    from ..daemon.records.reader import select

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


@app.command()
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
    from ..config.files import replacing
    from ..daemon.records.archive import Archive
    from ..daemon.records.entries import public, to_json
    from ..daemon.records.export import collected_rows, decision_rows, raw_rows
    from ..daemon.records.reader import select
    from ..drivers.formats.spreadsheet import write_csv, write_rows

    if as_json + spectra + collected > 1:
        raise InputError("Give only one of --json, --spectra and --collected.")
    with open_record(station) as record:
        if output and output.exists() and output.suffix.lower() in (".db", ".toml", ".sqm"):
            raise InputError(f"An export would overwrite {output}. Choose another name.")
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
            else decision_rows(decisions)
        )
        if as_json and output:
            with replacing(output) as draft, draft.open("w", encoding="utf-8") as stream:
                stream.writelines(to_json(public("decisions", row)) + "\n" for row in decisions)
        elif as_json:
            for row in decisions:
                say_json(public("decisions", row))
        elif output:
            write_csv(output, rows)
        else:
            write_rows(sys.stdout, rows, line_end="\n")


@app.command()
def verify(station: StationPath, as_json: Json = False) -> None:
    """Check the hash chain. Exits 1, naming the row, if the record was altered."""
    from ..daemon.records.verify import verify

    with open_record(station) as record:
        audit = verify(record)
    problems = audit.problems[:MOST_PROBLEMS]
    if as_json:
        say_json(
            {"intact": not problems, **audit.counts, "head": str(audit.head), "problems": problems}
        )
    elif problems:
        say("\n".join(f"ALTERED: {printable(problem)}." for problem in problems))
    else:
        say("Intact: {decisions} decisions and {events} events.".format(**audit.counts))
        say(f"The chain ends in {audit.head}.")
    raise typer.Exit(1 if problems else 0)


@app.command()
def replay(station: StationPath, after: After = 0, as_json: Json = False) -> None:
    """Decide again from the stored raw data and methods. Exits 1 if any result differs."""
    from ..daemon.records.archive import Archive

    replayed = differences = 0
    with open_record(station) as record:
        for row, again in Archive(record).replay(after):
            replayed += 1
            if again:
                differences += 1
                result = {
                    "seq": row["seq"],
                    "sample_id": row["sample_id"],
                    "recorded": row["verdict"],
                    **again,
                }
                say_decision(
                    result, as_json, f"Decision {row['seq']} was {row['verdict']}, and is now "
                )
    if as_json:
        say_json({"replayed": replayed, "differences": differences})
    else:
        say(f"Replayed {replayed} decisions; {differences} differ.")
    raise typer.Exit(1 if differences else 0)


@app.command()
def backup(
    station: StationPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="By default, a dated file in the data folder."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Copy the record to one file."""
    from ..config.station import data_folder
    from ..daemon.records.export import back_up

    output = (
        output
        or data_folder(station) / "backups" / f"records-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
    )
    if output.exists():
        raise InputError(f"{output} already exists. Choose another name.")
    with open_record(station) as record:
        back_up(record, output)
    say_json({"file": str(output)}) if as_json else say(f"Copied the record to {output}.")
