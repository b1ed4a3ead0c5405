"""Several real drivers under one daemon, and the commands that help to set them up."""

import subprocess
from contextlib import ExitStack

import pytest

from spectraqc.daemon.protocol.client import ask
from spectraqc.drivers import plugins
from stations import COMMAND, eventually
from wires import Wire

pytestmark = pytest.mark.wire


@pytest.fixture
def emulator(tmp_path):
    with ExitStack() as running:

        def start(name):
            (tmp_path / name).mkdir()
            return running.enter_context(plugins.load("emulator", name)(tmp_path / name))

        yield start


def test_three_instruments_go_on_while_a_fourth_hangs(bench, emulator):
    working = [Wire(bench, emulator(name), name) for name in ("nirscan", "aq6375", "opus")]
    hanging = Wire(bench, emulator("nirone"), "nirone", reply_s=60, timeout_s=600)
    bench.serve()
    for wire in (*working, hanging):
        wire.ready()
    hanging.emulator.inject("silent")
    command = [COMMAND, "measure", bench.path, "--instrument", "nirone"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as waiting:
        try:
            eventually(lambda: not hanging.emulator.pending)
            for material in ("Caffeine", "Starch"):
                for wire in working:
                    assert wire.measure(material, expected=material)["verdict"] == "pass"
            assert waiting.poll() is None
        finally:
            waiting.kill()
    assert [row["instrument"] for row in bench.decisions()] == ["nirscan", "aq6375", "opus"] * 2


def test_doctor_names_each_fault_and_what_is_sound(bench, emulator, cli):
    sound, unplugged = emulator("nirscan"), emulator("nirone")
    Wire(bench, sound, "sound")
    Wire(bench, unplugged, "unplugged")
    bench.add("nirscan", bench.folder / "lost.sqm", "lost", port="nowhere")
    unplugged.unplug()
    result = cli("doctor", bench.path, "--json")
    folder, first, second, third = result.lines
    assert (result.status, folder["ok"], first["ok"]) == (1, True, True)
    assert first["details"]["serial_number"]
    assert "temperature_c" in first["health"]
    assert "Check the cable" in second["problem"]
    assert "lost.sqm does not exist" in third["problem"]
    assert not bench.data.exists()


def test_doctor_gives_up_on_an_instrument_that_never_answers(bench, cli):
    bench.simulator()
    result = cli("doctor", bench.path, "--timeout", 0.1)
    assert result.status == 1
    assert "did not answer in 0.1 s" in result.out


def test_a_new_user_gets_a_verdict_from_emulate(bench, cli):
    bench.path.unlink()
    command = [COMMAND, "emulate", "nirscan", "--dir", bench.folder]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(command, **pipes) as emulator:

        def tell(words, answer):
            emulator.stdin.write(f"{words}\n")
            assert any(answer in line for line in emulator.stdout)

        try:
            tell("place Cafeine", "Did you mean 'Caffeine'?")
            bench.serve()
            for role in ask(bench.data, "status", 60)["instruments"][0]["standards"]:
                tell("place dark" if role == "dark" else "place white", "now sees")
                assert cli("capture", bench.path, role).status == 0
            tell("place Caffeine", "now sees")
            assert cli("measure", bench.path, "--expect", "Caffeine").status == 0
            assert cli("doctor", bench.path).status == 0
            tell("unplug", "Unplugged")
            assert cli("measure", bench.path, "--expect", "Caffeine").status != 0
            assert "FIX" in cli("doctor", bench.path).out
            emulator.stdin.write("quit\n")
            assert emulator.wait(30) == 0
        finally:
            emulator.kill()


def test_an_unknown_emulator_or_variant_is_refused(cli):
    assert cli("emulate", "nirscn").refused("Did you mean 'nirscan'?")
    assert cli("emulate", "nirone", "--variant", "colour=red").refused("no variant 'colour'")
