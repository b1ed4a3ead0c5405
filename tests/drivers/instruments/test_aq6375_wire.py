"""The driver in the real daemon, over PyVISA-py on loopback, through to the record."""

import json
from itertools import cycle

import pytest

from spectraqc.simulator.emulators.aq6375 import Aq6375Emulator
from stations import Bench, eventually
from wires import Wire

pytestmark = pytest.mark.wire

PASSWORD = "tungsten-2800"
SUBSTANCES = cycle(["Aspirin", "Mannitol", "Caffeine"])
WAITED_OUT = {"terminator", "zeroing", "early_bit", "device_error"}


@pytest.fixture(scope="module")
def wire(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("aq6375"))
    (bench.folder / "password").write_text(PASSWORD)
    with Aq6375Emulator(bench.folder) as emulator:
        emulator.accounts["qc"] = PASSWORD
        wire = Wire(bench, emulator, user="qc", password_file="password", reply_s=1, health_s=0.5)
        try:
            bench.serve()
            yield wire
        finally:
            bench.kill()


def passes_afresh(wire):
    """Each sample differs from the last, so an old spectrum would fail."""
    substance = next(SUBSTANCES)
    decision = wire.measure(substance, substance)
    assert (decision["verdict"], decision["identity"]) == ("pass", substance), decision
    return json.loads(wire.bench.decisions()[-1]["metadata"])


def test_a_right_claim_passes_and_a_wrong_one_does_not(wire):
    passes_afresh(wire.ready())
    assert wire.measure("Starch", "Caffeine")["verdict"] == "fail"
    assert wire.measure("dark", "Caffeine")["verdict"] == "invalid"


def test_the_record_has_the_unit_and_its_settings_but_not_the_password(wire):
    details = wire.ready().bench.events("run_opened")[0]["details"]
    assert (details["model"], details["serial_number"]) == ("AQ6375B", "EMULATED1")
    assert (details["settings"]["points"], details["settings"]["resolution_nm"]) == (601, 2)
    files = [path for path in wire.bench.data.iterdir() if path.is_file()]
    kept = b"".join(path.read_bytes() for path in files) + wire.bench.log.encode()
    assert b"password_file" in kept
    assert PASSWORD.encode() not in kept


@pytest.mark.parametrize("fault", Aq6375Emulator.faults)
def test_a_fault_never_gives_an_old_or_damaged_spectrum(wire, fault):
    wire.ready().emulator.inject(fault)
    if fault == "no_signal":
        assert wire.measure("Starch", "Starch")["verdict"] == "invalid"
        passes_afresh(wire)
    else:
        metadata = passes_afresh(wire)
        assert fault in WAITED_OUT or metadata["retried"]
        assert ("device_error" in metadata) == (fault == "device_error")
    assert not wire.emulator.pending


def test_a_lasting_fault_is_recorded_as_invalid(wire):
    passes_afresh(wire.ready())
    last = wire.emulator.stage.holds
    for _ in range(3):
        wire.emulator.inject("fixed")
    assert wire.measure("Starch", last)["verdict"] == "invalid"
    assert "trace_mode is FIX" in wire.bench.decisions()[-1]["reasons"]
    passes_afresh(wire)


def test_it_comes_back_after_being_unplugged(wire):
    wire.ready().emulator.unplug()
    eventually(lambda: wire.status()["state"] != "ready")
    assert "Check the cable" in wire.bench.events("run_closed")[-1]["error"]
    wire.emulator.analyser.execute("*RST")
    wire.emulator.plug()
    passes_afresh(wire.ready())
