"""The command `spectraqc demo`."""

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
    from .demo_operator import Operator
    from .demo_view import LiveView

TERMINAL_S = 20.0
_FIRST_RESULT_S = 30.0  # how long an instrument that gives nothing is waited for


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
    from ..daemon.front.station import embedded_station, load_station
    from .demo_operator import Operator
    from .demo_view import LiveView

    if seconds is None:
        seconds = TERMINAL_S if no_browser else math.inf
    with ExitStack() as resources:
        home = folder or Path(
            resources.enter_context(tempfile.TemporaryDirectory(prefix="spectraqc-"))
        )
        path = home / "station.toml"
        if not path.exists():
            _create_station(home)
        station = load_station(path)
        drivers = (each.settings.driver for each in station.instruments.values())
        if not all(driver.startswith("simulat") for driver in drivers):
            raise InputError(f"{path} is a real station. Give the demo a folder of its own.")
        embedded = resources.enter_context(embedded_station(station))
        daemon, operator = embedded.daemon, Operator(path, 1 + embedded.earlier_runs, no_browser)

        def stop() -> None:
            operator.stopping.set()
            daemon.stop()

        on_stop_signal(stop)
        view = LiveView(embedded, list(station.instruments), brief=not no_browser)
        with view, ThreadPoolExecutor(1) as thread:
            running = thread.submit(daemon.run)
            try:
                operator.start()
                _watch(running, operator, view, seconds, not no_browser)
            finally:
                stop()
            running.result()
            view.update()
        say(view.summary())
        audit = embedded.verify()
        if audit.problems:
            raise InputError(f"The record does not verify: {audit.problems[0]}.")
        kept = f"See `spectraqc records list {path}`." if folder else "Use --dir to keep it."
        say(f"The record of {audit.counts['decisions']} decisions verifies. {kept}")


def _create_station(folder: Path) -> None:
    from ..simulator.examples.stations import create_station

    say("Building methods from simulated spectra. The first run also compiles the kernels.")
    create_station(folder, [profile.value for profile in Profile], demo=True)


def _watch(
    running: Future[None], operator: Operator, view: LiveView, seconds: float, browse: bool
) -> None:
    """Keep the view up to date, and announce the console, until the daemon or the time ends.

    The time counts from when the operator is ready and every instrument has given a result.
    """
    end, announced = math.inf, False
    while not running.done() and time.monotonic() < end:
        time.sleep(0.1)
        all_measuring = view.update()
        if operator.error and not announced:
            raise operator.error
        if not operator.ready.is_set():
            continue
        if not announced and operator.address:
            address = operator.address
            view.say(f"The console is at {address} (simulated instruments). Ctrl-C stops it.")
            if browse:  # some browsers do not return until they are closed
                threading.Thread(target=_open_browser, args=[address, view], daemon=True).start()
        announced = True
        end = min(end, time.monotonic() + seconds + (0 if all_measuring else _FIRST_RESULT_S))


def _open_browser(address: str, view: LiveView) -> None:
    """Open the console in a browser. With no desktop, Python would open one over the terminal."""
    import webbrowser

    desktop = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not (desktop and webbrowser.open(address)):
        view.say("No browser could be opened. Open that address in one.")
