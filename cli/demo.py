"""`spectraqc demo`."""

from __future__ import annotations

import math
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..algorithms.errors import InputError
from .init import Profile
from .options import a_number
from .output import say
from .run import on_stop_signal

if TYPE_CHECKING:
    from ..daemon.runtime.station import Station
    from .board import Board
    from .demo_operator import Operator

TERMINAL_S = 20.0
_STRAGGLER_S = 30.0  # how long an instrument that gives nothing is waited for


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(
            min=0, callback=a_number, help="By default until Ctrl-C, or 20 with --no-browser."
        ),
    ] = None,
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Keep the station and its record here.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Stay in the terminal.")] = False,
) -> None:
    """Run a warehouse, a tablet line and a kiosk on the simulator, and open their console."""
    from ..daemon.records.store.reader import events_of, open_record
    from ..daemon.records.store.verify import verify
    from ..daemon.records.store.writer import Writer
    from ..daemon.runtime.discovery import claim
    from ..daemon.service import Daemon
    from .board import Board
    from .demo_operator import Operator

    if seconds is None:
        seconds = TERMINAL_S if no_browser else math.inf
    with ExitStack() as resources:
        home = folder or Path(
            resources.enter_context(tempfile.TemporaryDirectory(prefix="spectraqc-"))
        )
        path = home / "station.toml"
        station = _simulated_station(path)
        data_dir = station.settings.data_dir
        resources.enter_context(claim(data_dir))
        Writer(data_dir).close()  # so that the board can open the record before the daemon does

        record = resources.enter_context(open_record(data_dir))
        daemon = Daemon(station, quiet=True)
        operator = Operator(data_dir, 1 + len([*events_of(record, "started")]), no_browser)

        def stop() -> None:
            operator.dismissed.set()
            daemon.stop()

        on_stop_signal(stop)
        board = Board(record, list(station.instruments), brief=not no_browser)
        with board, ThreadPoolExecutor(1) as thread:
            running = thread.submit(daemon.run)
            try:
                operator.start()
                _attend(running, operator, board, seconds, not no_browser)
            finally:
                stop()
            running.result()
            board.update()
        say(board.outcome())
        audit = verify(record)
        if audit.problems:
            raise InputError(f"The record does not verify: {audit.problems[0]}.")
        kept = f"See `spectraqc records list {path}`." if folder else "Use --dir to keep it."
        say(f"The record of {audit.counts['decisions']} decisions verifies. {kept}")


def _simulated_station(path: Path) -> Station:
    from ..daemon.runtime.station import Station
    from ..simulator.examples.stations import create_station

    if not path.exists():
        say("Building methods from simulated spectra. The first run also compiles the kernels.")
        create_station(path.parent, [profile.value for profile in Profile], demo=True)
    station = Station.load(path)
    if any(not each.settings.driver.startswith("simulat") for each in station.instruments.values()):
        raise InputError(f"{path} is a real station. Give the demo a folder of its own.")
    return station


def _attend(
    running: Future[None], operator: Operator, board: Board, seconds: float, browse: bool
) -> None:
    """The time counts from when the scene is set and every station has been heard from."""
    end, announced = math.inf, False
    while not running.done() and time.monotonic() < end:
        time.sleep(0.1)
        heard = board.update()
        if operator.error and not announced:
            raise operator.error
        if not operator.ready.is_set():
            continue
        if not announced and operator.address:
            address = operator.address
            board.say(f"The console is at {address} (simulated instruments). Ctrl-C stops it.")
            if browse:  # some browsers do not return until they are closed
                threading.Thread(target=_browse, args=[address, board], daemon=True).start()
        announced = True
        end = min(end, time.monotonic() + seconds + (0 if heard else _STRAGGLER_S))


def _browse(address: str, board: Board) -> None:
    """With no desktop, Python would open a text browser over the terminal."""
    import webbrowser

    desktop = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not (desktop and webbrowser.open(address)):
        board.say("No browser could be opened. Open that address in one.")
