"""The NIRscan Nano and the NIRONE Sensor, side by side in one real daemon."""

from contextlib import contextmanager
from functools import partial
from itertools import cycle

import psutil
import pytest

from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.protocol.client import ask
from spectraqc.simulator.emulators.nirone import NironeEmulator
from spectraqc.simulator.emulators.nirscan import NirscanEmulator
from stations import Bench, eventually
from wires import Wire

pytestmark = pytest.mark.wire

EMULATORS = {"nirscan": NirscanEmulator, "nirone": NironeEmulator}
SETTINGS = {"nirscan": {"repeats": 12}, "nirone": {}}
SUBSTANCES = {name: cycle(["Caffeine", "Aspirin", "Mannitol"]) for name in EMULATORS}
both = pytest.mark.parametrize("name", EMULATORS)


@pytest.fixture(scope="module")
def wires(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("serial"))
    with NirscanEmulator(bench.folder) as nirscan, NironeEmulator(bench.folder) as nirone:
        nirscan.late_s = nirone.late_s = 0.6
        wires = {
            name: Wire(bench, emulator, name, reply_s=0.4, health_s=0.5, **SETTINGS[name])
            for name, emulator in {"nirscan": nirscan, "nirone": nirone}.items()
        }
        try:
            bench.serve()
            yield wires
        finally:
            bench.kill()


def passes_the_next_substance(wire):
    """It is never the last one, so an old spectrum would fail."""
    substance = next(SUBSTANCES[wire.name])
    decision = wire.measure(substance, substance)
    assert (decision["verdict"], decision["identity"]) == ("pass", substance), decision
    return decision


@contextmanager
def restarting(wires):
    """What is done within must end both drivers. Both must then come back, and be right."""
    ended = [None, *(wire.ready().status()["pid"] for wire in wires.values())]
    yield
    for wire in wires.values():
        eventually(lambda wire=wire: wire.status()["pid"] not in ended)
        passes_the_next_substance(wire.ready())


@both
def test_verdicts_and_the_instrument_are_recorded(wires, name):
    wire = wires[name].ready()
    decision = passes_the_next_substance(wire)
    assert decision["metadata"]["temperature_c"] == {"nirscan": 27.85, "nirone": 31.25}[name]
    assert wire.bench.decisions()[-1]["hash"] == decision["hash"]
    assert wire.measure("Starch", "Caffeine")["verdict"] == "fail"
    details = [e for e in wire.bench.events("run_opened") if e["instrument"] == name][-1]["details"]
    assert details["serial_number"].startswith("EMULATED")
    assert details["settings"]["points"] == len(wire.emulator.axis)
    assert eventually(lambda: wire.status()["health"])["temperature_c"] > 0


@pytest.mark.parametrize(
    ("name", "fault"),
    [(n, fault) for n, each in EMULATORS.items() for fault in each.faults if fault != "reset"],
)
def test_one_fault_costs_no_sample(wires, name, fault):
    wire = wires[name].ready()
    wire.emulator.inject(fault)
    metadata = passes_the_next_substance(wire)["metadata"]
    assert not wire.emulator.pending
    assert "retried" in metadata or fault in ("late", "leftovers", "no_temperature")


@both
def test_a_lasting_fault_is_recorded_as_invalid(wires, name):
    wire = wires[name].ready()
    last = passes_the_next_substance(wire)["identity"]
    wire.emulator.pending += 3 * ["stale"]
    decision = wire.measure("Starch", last)
    wire.emulator.pending.clear()
    assert decision["verdict"] == "invalid"
    assert "3 measurements failed" in decision["reasons"][0]["message"]
    passes_the_next_substance(wire)


def test_lost_settings_end_the_run_and_its_standards(wires):
    with restarting(wires):
        for wire in wires.values():
            wire.emulator.inject("reset")
            assert "lost its settings" in wire.measure("Starch", "Starch")["error"]


def test_unplugging_is_noticed_and_replugging_cures_it(wires):
    with restarting(wires):
        for wire in wires.values():
            wire.emulator.unplug()
            assert "Check the cable" in eventually(lambda wire=wire: wire.status()["error"])
            wire.emulator.plug()


def test_a_driver_killed_in_mid_measurement_leaves_nothing_to_the_next(wires):
    with restarting(wires):
        for wire in wires.values():
            stage, driver = wire.emulator.stage, psutil.Process(wire.status()["pid"])
            stage.reflectance = partial(kill_when_seen, stage, driver)
            with pytest.raises(InputError, match="failed while measuring"):
                ask(wire.bench.data, "sample", 60, instrument=wire.name)


def kill_when_seen(stage, driver, nm):
    stage.place("Starch")
    driver.kill()
    return stage.reflectance(nm)
