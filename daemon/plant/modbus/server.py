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
from ..daemon_client import DaemonClient, run_forever
from ..gate import Inspection
from ..listening import MOST_CONNECTIONS, listen
from ..served_station import ServedStation
from .block import SIZE, Block
from .coding import Coding

FUNCTIONS = (3, 4, 6, 16, 23)  # read holding, read input, write one, write several, write and read


def serve(tell: Tell, served: ServedStation, settings: ModbusSection) -> None:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every bad frame
    with open_record(served.data_dir) as record:
        run_forever(_serve(tell, DaemonClient(served, settings, record), served, settings))


async def _serve(
    tell: Tell, daemon: DaemonClient, served: ServedStation, settings: ModbusSection
) -> None:
    server = _Server(daemon, served, settings)
    await listen(server.handle_new_connection, settings, "tcp", tell)
    await daemon.run()


class _Registers:
    """The datastore, as pymodbus calls it. Nothing here awaits, so each request is atomic."""

    def __init__(
        self, daemon: DaemonClient, served: ServedStation, settings: ModbusSection
    ) -> None:
        self._daemon, self._session = daemon, served.session
        self._measuring: set[asyncio.Task[None]] = set()
        coding = Coding(settings.low_word_first, settings.low_byte_first)
        self._blocks = [
            Block(gate, coding, partial(self._start_measuring, name))
            for name, gate in daemon.gates.items()
        ]

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        index, offset = divmod(address, SIZE)
        if index >= len(self._blocks) or offset + count > SIZE:
            return ExcCodes.ILLEGAL_ADDRESS
        return self._blocks[index].read(self._daemon.now())[offset : offset + count]

    async def async_setValues(
        self, unit: int, function: int, address: int, values: list[int]
    ) -> ExcCodes | None:
        index, offset = divmod(address, SIZE)
        if index < len(self._blocks) and self._blocks[index].write(
            offset, values, self._daemon.now()
        ):
            return None
        return ExcCodes.ILLEGAL_ADDRESS

    def _start_measuring(
        self, name: str, inspection: Inspection, labels: dict[str, str | None]
    ) -> None:
        task = asyncio.create_task(
            self._daemon.measure(name, inspection, labels, session=self._session)
        )
        self._measuring.add(task)
        task.add_done_callback(self._measuring.discard)


class _Server(ModbusTcpServer):
    def __init__(
        self, daemon: DaemonClient, served: ServedStation, settings: ModbusSection
    ) -> None:
        super().__init__(SimDevice(0, SimData(0)))  # it starts only with a store of its own kind
        self.context = _Registers(daemon, served, settings)  # type: ignore[assignment]
        self.settings, self.warn = settings, daemon.warn

    def callback_new_connection(self) -> "_Connection":
        return _Connection(self)


class _Connection(ServerRequestHandler):
    def __init__(self, server: _Server) -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self.last_request_at = time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        peer = transport.get_extra_info("peername")
        if not (peer and self.server.settings.admits(peer[0])):
            self.server.warn(f"Refused {peer and peer[0]}, which is not in `allow`.")
            self.close()
        elif len(others := self.server.active_connections.values()) > MOST_CONNECTIONS:
            # A PLC that loses power never closes its connection, and must be let in again.
            min(others, key=lambda each: each.last_request_at).close()

    async def handle_request(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        self.last_request_at = time.monotonic()
        if pdu.function_code in FUNCTIONS:
            await super().handle_request(pdu, addr)
        else:
            code = ExcCodes.ILLEGAL_FUNCTION
            self.pdu_send(
                ExceptionResponse(pdu.function_code, code, pdu.dev_id, pdu.transaction_id)
            )
