"""Trying a driver with no instrument: a station for an emulator, and typed commands for it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.document import as_toml
from ...config.files import replacing
from ...methods import MethodFile
from .emulator import Emulator
from .ports import LoopbackPort

_STATION = """\
# A station for an EMULATED instrument. It works while `spectraqc emulate` runs on this folder.
format = 1

[station]
name = "emulated"

[[instruments]]
name = {name}
method = "emulated.sqm"  # built from simulated spectra
{keys}
"""


@contextmanager
def running_station(emulator: Emulator, name: str) -> Iterator[Path]:
    """Run the emulator, and give its station file. One that is already there is left as it is."""
    station, last_port = emulator.folder / "station.toml", emulator.folder / "port.txt"
    port = getattr(emulator, "port", None)
    if isinstance(port, LoopbackPort):
        with suppress(OSError, ValueError):
            port.number = int(last_port.read_text())
    with emulator:
        if isinstance(port, LoopbackPort):
            last_port.write_text(str(port.number))
        if not station.exists():
            MethodFile.of(emulator.method()).write(emulator.folder / "emulated.sqm")
            keys = "\n".join(f"{key} = {as_toml(value)}" for key, value in emulator.keys().items())
            with replacing(station) as draft:
                draft.write_text(_STATION.format(name=as_toml(name), keys=keys), "utf-8")
        yield station


def execute(emulator: Emulator, command: str) -> str:
    """Carry out a typed command, and say what came of it."""
    match command.split(maxsplit=1):
        case ["place", name]:
            emulator.place(name.strip())
            return f"The instrument now sees {name.strip()}."
        case ["fault", name]:
            emulator.inject(name.strip())
            return f"Due: {emulator.faults[name.strip()]}"
        case ["unplug"]:
            emulator.unplug()
            return "Unplugged."
        case ["plug"]:
            emulator.plug()
            return "Plugged in."
    raise InputError(commands(emulator))


def commands(emulator: Emulator) -> str:
    return (
        f"Type one of:\n  place white | dark | {' | '.join(emulator.examples)} | ...\n"
        f"  fault {' | '.join(emulator.faults)}\n  unplug\n  plug\n  quit"
    )
