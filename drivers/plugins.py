"""Finding drivers and emulators by entry point, so that another package can bring its own."""

from importlib.metadata import entry_points
from typing import Any, Literal

from ..algorithms.errors import InputError, suggest

Part = Literal["driver", "emulator"]


def installed(part: Part) -> list[str]:
    return sorted(entry_points(group=f"spectraqc.{part}s").names)


def load(part: Part, name: str) -> type[Any]:
    found = entry_points(group=f"spectraqc.{part}s", name=name)
    if not found:
        raise InputError(f"There is no {part} {name!r}. {suggest(name, installed(part), 20)}")
    if len({each.value for each in found}) > 1:
        rivals = " and ".join(sorted(each.module for each in found))
        raise InputError(f"The {part} {name!r} is claimed by {rivals}. Uninstall one.")
    try:
        kind: type[Any] = found[name].load()
    except Exception as error:
        raise InputError(f"The {part} {name!r} is installed, but broken: {error!r}.") from None
    return kind
