"""Opening a delivery. It keeps no state in the daemon: each question is put to the record."""

from ....algorithms.errors import InputError, suggest
from ....algorithms.names import find_name, name_key
from ...protocol.commands import OpenDelivery
from ...protocol.decisions import Fact
from ...protocol.events.work import DeliveryOpened
from ...protocol.handling import Call, handles
from ...runtime.station import Station
from ..methods.workflow import Methods


class Deliveries:
    """The handler that opens a delivery."""

    def __init__(self, station: Station, methods: Methods) -> None:
        self._station, self._methods = station, methods

    @handles(OpenDelivery)
    def open(self, command: OpenDelivery, call: Call) -> list[Fact]:
        if len(set(map(name_key, command.containers))) < len(command.containers):
            raise InputError("Two containers have the same name.")
        opened = DeliveryOpened(
            instrument=call.request.instrument,
            operator=call.actor.name,
            material=self._as_known(command.material),
            **command.model_dump(exclude={"material"}),
        )
        return [opened]

    def _as_known(self, material: str) -> str:
        """The material's name as a method in use spells it."""
        methods = map(self._methods.in_use, self._station.instruments)
        known = [name for each in methods for name in each.method.names]
        if (index := find_name(material, known)) is None:
            raise InputError(f"No method here knows {material!r}. {suggest(material, known)}")
        return known[index]
