"""The command `spectraqc emulate`."""

import queue
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .output import printable, say
from .run import on_stop_signal


def emulate(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="As its driver is named.", show_default=False)
    ],
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Keep the station and its record here.")
    ] = None,
    variants: Annotated[
        list[str] | None,
        typer.Option("--variant", metavar="KEY=CHOICE", help="A dialect. May be repeated."),
    ] = None,
) -> None:
    """Emulate an instrument on its own wire protocol, with a station to try it from."""
    from ..drivers import plugins
    from ..simulator.emulators.emulator import require_choice
    from ..simulator.emulators.station import commands, execute, running_station

    kind = plugins.load("emulator", name)
    chosen = {key: choice for key, _, choice in (each.partition("=") for each in variants or ())}
    for key in chosen:  # before they become arguments
        require_choice(key, kind.variants, "variant")
    typed: queue.SimpleQueue[str] = queue.SimpleQueue()
    on_stop_signal(lambda: typed.put("quit"))
    with ExitStack() as resources:
        home = folder or Path(resources.enter_context(tempfile.TemporaryDirectory()))
        home.mkdir(parents=True, exist_ok=True)
        emulator = kind(home.absolute(), **chosen)
        station = resources.enter_context(running_station(emulator, name))
        say(f"Emulating {name}. In another terminal: spectraqc run {printable(station)}")
        say(commands(emulator))
        threading.Thread(target=_read_stdin, args=[typed], daemon=True).start()
        while (command := _next_command(typed)) != "quit":
            try:
                say(printable(execute(emulator, command)))
            except InputError as error:
                say(str(error))


def _read_stdin(typed: queue.SimpleQueue[str]) -> None:
    """Queue each line of stdin. With none, as in a service, only a signal ends the run."""
    with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as stream:
        for line in stream:  # unbuffered, since a buffer's lock would hold up the exit
            typed.put(line.decode(errors="replace").strip())


def _next_command(typed: queue.SimpleQueue[str]) -> str:
    while True:
        with suppress(queue.Empty):
            if command := typed.get(timeout=0.2):  # on Windows, Ctrl-C does not end a wait
                return command
