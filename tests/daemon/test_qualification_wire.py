"""An operator's qualification of a continuous instrument, over a real transport."""

import pytest

from spectraqc.simulator.emulators.aq6375 import Aq6375Emulator
from standards import NIR_STEPS
from stations import eventually
from wires import Wire

pytestmark = pytest.mark.wire


def test_standards_shown_by_hand_are_scanned_step_by_step_and_never_judged(cli, bench):
    with Aq6375Emulator(bench.folder) as emulator:
        wire = Wire(bench, emulator, qualification="nir", mode="continuous", interval_s=0.05)
        bench.serve()
        wire.ready()
        for standard, _ in NIR_STEPS:
            emulator.place(standard)
            assert cli("qualify", bench.path, "--step", standard).status == 0
        (started,) = bench.events("qualification_started")

        def tests():
            rows = bench.decisions()
            return [r for r in rows if r["purpose"] == "test" and r["link"] > started["link"]]

        assert {(r["verdict"], r["codes"][0]) for r in eventually(tests)} == {
            ("invalid", "qualifying")
        }
        emulator.place("Aspirin")
        (result,) = cli("qualify", bench.path, "--finish", "--json").lines
        assert result["reasons"] == []
        eventually(lambda: tests()[-1]["identity"] == "Aspirin")
        bench.kill()
