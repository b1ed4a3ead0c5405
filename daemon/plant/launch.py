"""Not built yet."""

from ..access.door import Door
from ..companion import Companion
from ..station import Station


def companions(station: Station, door: Door, until_done: bool) -> list[Companion]:
    return []
