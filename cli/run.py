"""The command `spectraqc run`."""

import gc
import signal
from collections.abc import Callable
from typing import Annotated

import typer

from .options import StationPath


def run(
    station: StationPath,
    until_done: Annotated[
        bool, typer.Option("--until-done", help="Stop when the finite sources are used up.")
    ] = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why the station file or its method has changed."),
    ] = None,
) -> None:
    """Run the station's daemon, until Ctrl-C or `spectraqc stop`."""
    from ..daemon.front.station import claimed_daemon

    with claimed_daemon(station, until_done, reason) as daemon:
        on_stop_signal(daemon.stop)
        gc.freeze()  # what is loaded stays, and a walk through it would hold up a verdict
        daemon.run()


def on_stop_signal(stop: Callable[[], None]) -> None:
    """Call `stop` on Ctrl-C, or on a service manager's signal."""
    from ..daemon.front.station import STOP_SIGNALS

    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop())
