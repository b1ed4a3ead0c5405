"""`spectraqc demo`."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .init import Profile
from .output import say
from .run import on_stop_signal


def demo(
    seconds: Annotated[float, typer.Option(min=0, help="How long to run.")] = 20,
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Keep the station and its record here.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Stay in the terminal.")] = False,
) -> None:
    """Run a warehouse, a tablet line and a kiosk on the simulator, live in the terminal."""
    from ..daemon.presence import claim
    from ..daemon.profiles import create_station
    from ..daemon.records.reader import open_record
    from ..daemon.records.verify import verify
    from ..daemon.records.writer import Writer
    from ..daemon.service import Daemon
    from ..daemon.station import Station
    from .board import Board

    with ExitStack() as resources:
        home = folder or Path(
            resources.enter_context(tempfile.TemporaryDirectory(prefix="spectraqc-"))
        )
        path = home / "station.toml"
        if not path.exists():
            say("Building methods from simulated spectra. The first run also compiles the kernels.")
            create_station(home, [profile.value for profile in Profile], unattended=True)
        station = Station.load(path)
        if any(
            not each.settings.driver.startswith("simulat") for each in station.instruments.values()
        ):
            raise InputError(f"{path} is a real station. Give the demo a folder of its own.")
        data_dir = station.settings.data_dir
        resources.enter_context(claim(data_dir))
        Writer(data_dir).close()  # so that the board can open the record before the daemon does

        record = resources.enter_context(open_record(data_dir))
        daemon = Daemon(station, quiet=True)
        on_stop_signal(daemon.stop)
        with Board(record, list(station.instruments)) as board, ThreadPoolExecutor(1) as thread:
            running = thread.submit(daemon.run)
            try:
                end = time.monotonic() + seconds + 30
                while not running.done() and time.monotonic() < end:
                    time.sleep(0.1)
                    if board.update():  # the time counts from when all the stations are alive
                        end = min(end, time.monotonic() + seconds)
            finally:
                daemon.stop()
            running.result()
            board.update()
        say(board.outcome())
        audit = verify(record)
        if audit.problems:
            raise InputError(f"The record does not verify: {audit.problems[0]}.")
        kept = f"See `spectraqc records list {path}`." if folder else "Use --dir to keep it."
        say(f"The record of {audit.counts['decisions']} decisions verifies. {kept}")
