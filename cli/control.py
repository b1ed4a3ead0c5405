"""The commands that talk to a running daemon."""

from collections.abc import Iterator
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from .coverage import say_scopes_of_recorded_passes
from .options import Expect, Json, StationPath
from .output import printable, say, say_decision, say_done, say_json, say_verdicts
from .stations import Instrument, Timeout, connect, warn_of_retests

if TYPE_CHECKING:
    from ..daemon.front.control import DecisionJson, InstrumentStatus

Lot = Annotated[
    str | None, typer.Option("--lot", metavar="LOT", help="The lot or batch of the sample.")
]


class Standard(StrEnum):
    """What `capture` can take."""

    DARK = "dark"
    REFERENCE = "reference"


def measure(
    station: StationPath,
    expect: Expect = None,
    sample_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The name to record the sample by.")
    ] = None,
    lot: Lot = None,
    container: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which container of the lot.")
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(min=1, max=100, help="Scans to take; by default the delivery's, or 1."),
    ] = None,
    instrument: Instrument = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Ask the running daemon for a decision."""
    from ..daemon.front.control import checked, commands
    from ..daemon.front.work import delivery_replicates

    daemon = connect(station, timeout)
    command = checked(
        commands.Measure, expected=expect, sample_id=sample_id, lot=lot, container=container
    )
    if lot and replicates is None:
        daemon.status()  # which waits for a daemon that is starting
        replicates = delivery_replicates(station, lot, expect)

    def scans() -> Iterator["DecisionJson"]:
        """Yield each decision as it comes, so that it is shown even if a later scan fails."""
        for _ in range(replicates or 1):
            yield from (results := daemon.measure(command, instrument))
        if sample_id or container:
            warn_of_retests(station, results)

    say_verdicts(scans(), as_json, partial(say_scopes_of_recorded_passes, station))


def collect(
    station: StationPath,
    label: Annotated[str, typer.Option(metavar="NAME", help="What the sample is known to be.")],
    count: Annotated[int, typer.Option(min=1, max=1000, help="How many scans to take.")] = 1,
    lot: Lot = None,
    instrument: Instrument = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Record spectra of a known sample, to build a method from. Exits 1 if any is unsound."""
    from ..daemon.front.control import checked, commands

    daemon, sound = connect(station, timeout), 0
    command = checked(commands.Measure, expected=label, lot=lot, collect=True)
    for _ in range(count):
        (result,) = daemon.measure(command, instrument)
        sound += result["verdict"] != "invalid"
        if as_json or result["verdict"] == "invalid":
            say_decision(result, as_json)
    if not as_json:
        say(f"Collected {sound} of {count} spectra. `records export --collected` makes the table.")
    raise typer.Exit(0 if sound == count else 1)


def capture(
    station: StationPath,
    standard: Annotated[Standard, typer.Argument(metavar="dark|reference", show_default=False)],
    instrument: Instrument = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Take a new dark or reference. Exits 1 if it is unfit for use."""
    captured = connect(station, timeout).capture(standard.value, instrument)
    error = captured.event.error
    say_done(captured.json, as_json, error or f"Captured a new {standard}.")
    raise typer.Exit(1 if error else 0)


def status(station: StationPath, timeout: Timeout = 30, as_json: Json = False) -> None:
    """Show the state of the running daemon and its instruments."""
    state = connect(station, timeout).status()
    if as_json:
        say_json(state)
        return
    say(f"{printable(state['station'])}: process {state['pid']}, publishing on {state['publish']}")
    if state["console"]:
        say(f"The console is at {state['console']}")
    if state["record_error"]:
        say(f"The record cannot be written: {state['record_error']}")
    for alarm in state["alarms"]:
        say(printable(f"ALARM: {alarm}"))
    for name, service in state["services"].items():
        lag = f", {rows} rows behind" if (rows := service.get("lag_rows")) else ""
        say(f"  {name}: {service['state']}{lag}")
    for each in state["instruments"]:
        say("\n    ".join(map(printable, _instrument_lines(each))))


def _instrument_lines(instrument: "InstrumentStatus") -> Iterator[str]:
    """Yield an instrument's heading, and a line for each thing that its operator should know."""
    captured = "".join(f", {role} at {at[:19]}Z" for role, at in instrument["captured_utc"].items())
    heading = f"  {instrument['name']}: {instrument['state']}{captured}"
    yield f"{heading}  {instrument['error']}" if instrument["error"] else heading
    for reason in filter(None, (instrument["method"]["reason"], instrument["standards_fault"])):
        yield reason["message"]
    if batch := instrument["batch"]:
        value = batch["running_acceptance_value"]
        running = "" if value is None else f", running AV {value:.1f}"
        yield f"batch {batch['batch']}: {batch['verdict']}{running}"
    if qualification := instrument["qualification"]:
        yield f"qualification: {qualification['state']}"
    yield from map(str, instrument["health"].get("warnings", ()))
    if instrument["out_of_control"]:
        yield f"out of control: {', '.join(instrument['out_of_control'])}"


def stop(station: StationPath, timeout: Timeout = 30) -> None:
    """Stop the running daemon cleanly, and wait until it has."""
    connect(station, timeout).stop()
