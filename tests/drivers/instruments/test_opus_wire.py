"""The driver in the real daemon, over TCP, through to the record."""

import json
from itertools import cycle

import pytest

from spectraqc.daemon.protocol.client import ask
from spectraqc.simulator.emulators.opus import OpusEmulator
from stations import eventually
from wires import Wire

pytestmark = pytest.mark.wire

# What the record says of each fault. The others are survived, by reading again.
REFUSED = {
    "silent": "did not answer MeasureSample",
    "late": "did not answer MeasureSample",
    "partial": "did not name this measurement's file",
    "garbled": "answered MeasureSample with",
    "stale": "did not name this measurement's file",
    "refused": "could not be carried out",
    "wrong_scans": "NSS = 1, not 16",
    "frozen": "earlier spectrum again",
    "other_background": "another background",
    "missing_file": "does not exist",
    "old_file": "holds another measurement",
    "altered_file": "is not that in",
}


def outcome(decision):
    return decision["verdict"], decision["identity"]


def passes_once_renewed(wire, name):
    """On a busy machine, so brief a reference may lapse before it is used."""

    def attempt():
        wire.emulator.place("white")
        ask(wire.bench.data, "reference", 60, instrument=wire.name)
        decision = wire.measure(name, name)
        return decision["verdict"] != "invalid" and decision

    return outcome(eventually(attempt)) == ("pass", name)


def test_verdicts_faults_and_a_pulled_cable(bench, tmp_path):
    with (
        OpusEmulator(tmp_path / "nir") as emulator,
        OpusEmulator(tmp_path / "mir", instrument="mid-ir", order="reversed") as mid_ir,
    ):
        wire = Wire(bench, emulator, reply_s=1.5, health_s=0.5)
        lapsing = Wire(bench, mid_ir, "lapsing", reference_minutes=0.05, health_s=600)
        bench.serve()

        eventually(lambda: wire.status()["state"] == lapsing.status()["state"] == "ready")
        assert wire.measure("Caffeine", "Caffeine")["verdict"] == "invalid"
        assert "No reference" in bench.decisions()[-1]["reasons"]
        assert passes_once_renewed(lapsing, "Aspirin")
        assert outcome(wire.ready().measure("Caffeine", "Caffeine")) == ("pass", "Caffeine")
        assert wire.measure("Starch", "Caffeine")["verdict"] == "fail"
        metadata = json.loads(bench.decisions()[-1]["metadata"])
        assert metadata["serial_number"] == wire.status()["details"]["serial_number"]
        assert 30 < metadata["temperature_c"] < 32
        assert wire.status()["details"]["settings"]["resolution"] == 8

        stock = cycle(["Aspirin", "Mannitol", "Ibuprofen", "Caffeine", "Starch"])
        for fault in emulator.faults:
            emulator.inject(fault)
            decision = wire.measure(held := next(stock), held)
            assert not emulator.pending
            if fault in REFUSED:
                assert decision["verdict"] == "invalid", fault
                assert REFUSED[fault] in bench.decisions()[-1]["reasons"], fault
            else:
                assert outcome(decision) == ("pass", held), fault
            held = next(stock)
            assert outcome(wire.measure(held, held)) == ("pass", held), fault
        assert len(bench.events("run_opened")) == 2

        emulator.unplug()
        assert "Start OPUS" in eventually(lambda: wire.status()["error"])
        emulator.plug()
        eventually(lambda: wire.status()["state"] == "ready")
        assert wire.measure("Caffeine", "Caffeine")["verdict"] == "invalid"  # OPUS's is not ours
        assert outcome(wire.ready().measure("Starch", "Starch")) == ("pass", "Starch")

        eventually(lambda: lapsing.measure("Aspirin", "Aspirin")["verdict"] == "invalid")
        assert "has expired" in bench.decisions()[-1]["reasons"]
        assert passes_once_renewed(lapsing, "Mannitol")
        assert "Traceback" not in bench.log
