"""The commands of `spectraqc lab`."""

import math
from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .options import Json, ReportPath, StationPath, TablePath, group
from .output import say, say_facts
from .records.options import Instrument
from .stations import connect

app = group("Results of the reference method, beside what was predicted.")


@app.command()
def enter(
    station: StationPath,
    table: TablePath,
    column: Annotated[
        str, typer.Option(metavar="COL", help="The reference result of each sample_id.")
    ],
    instrument: Instrument = None,
) -> None:
    """Enter reference results for samples that the station has assayed."""
    from ..daemon.front.control import checked, commands
    from ..drivers.formats.tables import read_columns

    sheet = read_columns(table)
    rows = zip(sheet.ids, sheet.numbers(column).tolist(), strict=True)
    results = tuple((sample, value) for sample, value in rows if not math.isnan(value))
    if not results:
        raise InputError(f"{table} has no values under {column}.")
    connect(station).record(checked(commands.EnterLabResults, results=results), instrument)
    say(f"Entered {len(results)} results; {len(sheet.ids) - len(results)} rows were blank.")


@app.command()
def compare(
    station: StationPath,
    instrument: Instrument = None,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """Bias, RMSEP and coverage for each instrument and method. Exits 1 on a significant bias."""
    from ..daemon.front.work import lab_comparisons

    comparisons = lab_comparisons(station, instrument, report)
    for each in comparisons:
        say_facts(each if as_json else {**each, "pairs": None}, as_json)
    raise typer.Exit(1 if any(each["biased"] for each in comparisons) else 0)
