"""The commands of `spectraqc drift`."""

from typing import Annotated

import typer

from .options import Json, ReportPath, StationPath, group
from .output import printable, say, say_json
from .stations import Instrument, Reason, connect

app = group("Control charts of the assay and the spectral residual.")


@app.command()
def show(
    station: StationPath,
    instrument: Instrument = None,
    last: Annotated[
        int, typer.Option(min=1, max=20_000, metavar="N", help="How many results to show.")
    ] = 500,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """The charts and their alarms. Exits 1 if one is out of control now."""
    from ..daemon.front.work import control_charts

    summary = control_charts(station, instrument, last, report)
    if as_json:
        say_json(summary)
    else:
        for name, chart in summary["charts"].items():
            state = "in control" if chart["in_control"] else "OUT OF CONTROL"
            figures = "centre {centre:.5g}, sigma {sigma:.3g}, EWMA {ewma:.5g}".format(**chart)
            say(printable(f"{summary['instrument']} {name}: {state}; {figures}"))
        for alarm in summary["alarms"]:
            line = "  {time_utc:.19}Z  {sample_id}  {chart} {rule}: {value:.5g}, beyond {limit:.5g}"
            say(printable(line.format(**alarm)))
    raise typer.Exit(0 if summary["in_control"] else 1)


@app.command()
def reset(
    station: StationPath,
    reason: Reason,
    instrument: Instrument = None,
) -> None:
    """Let the next results set new limits, as after a lamp change."""
    from ..daemon.front.control import checked, commands

    connect(station).record(checked(commands.ResetCharts, reason=reason), instrument)
    say("The next results will set new limits.")
