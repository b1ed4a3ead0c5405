"""A PLC and an OPC UA client, written from the manual's tables and not from the servers' code."""

import struct
from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace

from asyncua import ua
from asyncua.sync import Client, ThreadLoop
from pymodbus.client import ModbusTcpClient

from samples import BANDS, library, materials, write_table
from spectraqc.daemon.protocol.client import ask
from stations import eventually

OUTCOMES = (
    *("none", "pass", "fail", "review", "invalid", "measuring", "acknowledged", "late", "lapsed"),
    *("overrun", "offline", "refused", "foreign", "not_armed", "repeated"),
)
STATES = ("offline", "ready", "starting", "restarting", "finished", "stopped", "no_record")
_NUMBERS = count(1)


def words(text):
    return list(struct.unpack(">32H", text.encode().ljust(64, b"\0")))


def command(number, sample="", expected="", acknowledge=0, deadline_ms=0):
    return [number, acknowledge, deadline_ms, *words(sample), *words(expected)]


def decoded(registers):
    names = "accept number outcome heartbeat ready state flags version counter seq value low high"
    keys = [*names.split(), "tablets", "reason", "sample", "identity"]
    raw = struct.unpack(">8H2I3fH2x32s64s64s", struct.pack(">100H", *registers[:100]))
    clean = [each.rstrip(b"\0").decode() if isinstance(each, bytes) else each for each in raw]
    seen = SimpleNamespace(**dict(zip(keys, clean, strict=True)))
    seen.outcome, seen.state = OUTCOMES[seen.outcome], STATES[seen.state]
    return seen


def drums_of_alpha(bench, name="dock"):
    """A triggered instrument at which every drum holds alpha, so the claim settles the verdict."""
    values = materials(200, seed=1)[1][:200]
    assert next(iter(BANDS)) == "alpha"
    write_table(bench.folder / "drums.csv", values.round(6))
    return bench.add("replay", library(), name, files=["drums.csv"], mode="triggered")


def status(bench):
    return ask(bench.data, "status", 60)


def service(bench, name):
    """Its part of the status, once it listens."""
    return eventually(lambda: (s := status(bench)["services"][name]).get("port") and s)


class Plc:
    def __init__(self, bench, source="127.0.0.1"):
        port = service(bench, "modbus")["port"]
        self.client = ModbusTcpClient(
            "127.0.0.1", port=port, source_address=(source, 0), timeout=60, retries=0
        )
        assert self.client.connect()

    def close(self):
        self.client.close()

    def read(self, block=0):
        return decoded(self.client.read_holding_registers(200 * block, count=100).registers)

    def until(self, condition, block=0):
        return eventually(lambda: condition(seen := self.read(block)) and seen)

    def write(self, address, values):
        assert not self.client.write_registers(address, values).isError()

    def arm(self):
        self.write(100, [0])
        self.until(lambda seen: seen.ready)

    def trigger(self, *labels, **more):
        number = next(_NUMBERS)
        self.write(100, command(number, *labels, **more))
        return number

    def measure(self, *labels, **more):
        number = self.trigger(*labels, **more)
        return self.until(lambda seen: seen.number == number and seen.outcome != "measuring")


class Scada:
    def __init__(self, client):
        self.client = client
        client.load_data_type_definitions()

    def node(self, name):
        return self.client.get_node(f"ns=2;s={name}")

    def read(self, name):
        """The value, or the name of its bad status."""
        data = self.node(name).read_data_value(raise_on_bad_status=False)
        return data.Value.Value if data.StatusCode.is_good() else data.StatusCode.name

    def call(self, *arguments):
        return self.node("dock.Channel").call_method(self.node("dock.Measure"), *arguments)

    def measure(self, sample="", expected="", lot=""):
        number = next(_NUMBERS)
        given = ua.Variant(number, ua.VariantType.UInt32), sample, expected, lot, ""
        accept, trigger, outcome, result = self.call(*given)
        assert trigger == result.Trigger == number
        assert accept is result.Accept is (outcome == "pass")
        return outcome, result


@contextmanager
def ua_client(bench):
    """Not yet connected."""
    loop = ThreadLoop(timeout=80)
    loop.start()
    try:
        yield Client(service(bench, "opc-ua")["address"], 60, loop, watchdog_intervall=600)
    finally:
        loop.stop()
