"""The Modbus server's process: pymodbus frames the requests, and the blocks answer them."""

import asyncio
import logging
import time
from functools import partial
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import SimData, SimDevice

from ....config.plant import ModbusSection
from ...records.store.reader import open_record
from ...runtime.service_process import Tell
from ..gate import Turn
from ..link import Link, run_for_good
from ..site import MOST_CONNECTIONS, Site, listen
from .block import SIZE, Block
from .coding import Coding

FUNCTIONS = (3, 4, 6, 16, 23)  # read holding, read input, write one, write several, write and read


def serve(tell: Tell, site: Site, settings: ModbusSection) -> None:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every bad frame
    with open_record(site.data_dir) as record:
        run_for_good(_serve(tell, Link(site, settings, record), site, settings))


async def _serve(tell: Tell, link: Link, site: Site, settings: ModbusSection) -> None:
    server = _Server(link, site, settings)
    await listen(server.handle_new_connection, settings, "tcp", tell)
    await link.run()


class _Registers:
    """The datastore, as pymodbus calls it. Nothing here awaits, so each request is atomic."""

    def __init__(self, link: Link, site: Site, settings: ModbusSection) -> None:
        self._link, self._session = link, site.session
        self._orders: set[asyncio.Task[None]] = set()
        coding = Coding(settings.low_word_first, settings.low_byte_first)
        self._blocks = [
            Block(gate, coding, partial(self._order, name)) for name, gate in link.gates.items()
        ]

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        index, offset = divmod(address, SIZE)
        if index >= len(self._blocks) or offset + count > SIZE:
            return ExcCodes.ILLEGAL_ADDRESS
        return self._blocks[index].read(self._link.now())[offset : offset + count]

    async def async_setValues(
        self, unit: int, function: int, address: int, values: list[int]
    ) -> ExcCodes | None:
        index, offset = divmod(address, SIZE)
        if index < len(self._blocks) and self._blocks[index].write(
            offset, values, self._link.now()
        ):
            return None
        return ExcCodes.ILLEGAL_ADDRESS

    def _order(self, name: str, turn: Turn, labels: dict[str, str | None]) -> None:
        task = asyncio.create_task(self._link.measure(name, turn, session=self._session, **labels))
        self._orders.add(task)
        task.add_done_callback(self._orders.discard)


class _Server(ModbusTcpServer):
    def __init__(self, link: Link, site: Site, settings: ModbusSection) -> None:
        super().__init__(SimDevice(0, SimData(0)))  # it starts only with a store of its own kind
        self.context = _Registers(link, site, settings)  # type: ignore[assignment]
        self.settings, self.complain = settings, link.complain

    def callback_new_connection(self) -> "_Connection":
        return _Connection(self)


class _Connection(ServerRequestHandler):
    def __init__(self, server: _Server) -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self.heard = time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        peer = transport.get_extra_info("peername")
        if not (peer and self.server.settings.admits(peer[0])):
            self.server.complain(f"Refused {peer and peer[0]}, which is not in `allow`.")
            self.close()
        elif len(others := self.server.active_connections.values()) > MOST_CONNECTIONS:
            # A PLC that loses power never closes its connection, and must be let in again.
            min(others, key=lambda each: each.heard).close()

    async def handle_request(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        self.heard = time.monotonic()
        if pdu.function_code in FUNCTIONS:
            await super().handle_request(pdu, addr)
        else:
            code = ExcCodes.ILLEGAL_FUNCTION
            self.pdu_send(
                ExceptionResponse(pdu.function_code, code, pdu.dev_id, pdu.transaction_id)
            )
