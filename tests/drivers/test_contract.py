"""The contract, over every emulator; and that it catches the drivers that it is meant to."""

from dataclasses import replace

import numpy as np
import pytest

from manual import code_blocks
from samples import library
from spectraqc.algorithms import Axis, InputError, Spectrum
from spectraqc.drivers import (
    Description,
    Driver,
    InstrumentError,
    InstrumentSection,
    Reading,
    plugins,
)
from spectraqc.drivers.contract import DriverContract
from stations import eventually


@pytest.mark.wire
class TestEveryDriver(DriverContract):
    @pytest.fixture(params=plugins.installed("emulator"))
    def rig(self, request, tmp_path):
        quick = {"size": (64, 80, 11)} if request.param == "staring" else {}  # it tunes each band
        with plugins.load("emulator", request.param)(tmp_path, **quick) as emulator:
            yield emulator


class Toy:
    examples = ("1", "2")
    holds, plugged, rng = "1", True, np.random.default_rng(0)

    def keys(self):
        return {"driver": "toy"}

    def place(self, name):
        Toy.holds = name

    def unplug(self):
        Toy.plugged = False

    def plug(self):
        Toy.plugged = True


class Sound(Driver):
    schema = InstrumentSection

    def open(self, history, until_done):
        self.insist()
        return Description({"model": "toy", "serial_number": "1", "settings": {}})

    def insist(self):
        if not Toy.plugged:
            raise InstrumentError("It is unplugged.")

    def acquire(self, expected):
        self.insist()
        x = np.arange(50.0)
        values = Toy.rng.normal(2 + np.sin(x * int(Toy.holds)), 1e-3)
        return Reading(Spectrum(values, Axis(x + 1000, "nm")))


class OneBehind(Sound):
    held = None

    def acquire(self, expected):
        new = super().acquire(expected)
        old, self.held = self.held or new, new
        return old


class Deaf(Sound):
    def insist(self):
        pass


class Remarking(Sound):
    def acquire(self, expected):
        return replace(super().acquire(expected), problem="The lamp is old.")


class KeepsWhatItGot(Deaf):
    def open(self, history, until_done):
        Sound.insist(self)
        return super().open(history, until_done)

    def acquire(self, expected):
        return replace(super().acquire(expected), problem=None if Toy.plugged else "Cut short.")


class Nameless(Sound):
    def open(self, history, until_done):
        self.insist()
        return Description()


@pytest.mark.parametrize(
    ("driver", "complaints"),
    [
        (Sound, []),
        (OneBehind, ["it gave the sample before"]),
        (Deaf, ["it measured with no instrument"]),
        (Remarking, ["its `problem` makes a sound sample invalid: The lamp is old."]),
        (KeepsWhatItGot, []),
        (Nameless, ["the description lacks ['model', 'serial_number', 'settings']"]),
    ],
)
def test_the_contract_names_what_a_driver_does_wrong(driver, complaints, monkeypatch):
    monkeypatch.setattr(plugins, "load", lambda *_: driver)
    found = []
    for name in (name for name in vars(DriverContract) if name.startswith("test_")):
        Toy.plugged = True
        try:
            getattr(DriverContract(), name)(Toy())
        except AssertionError as complaint:
            found.append(str(complaint))
    assert found[:1] == complaints


def install(folder, monkeypatch, target):
    (folder / "theirs-1.dist-info").mkdir()
    (folder / "theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    (folder / "theirs-1.dist-info/entry_points.txt").write_text(f"[spectraqc.drivers]\n{target}\n")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))


def test_the_manuals_driver_runs_in_the_daemon_from_another_package(bench, monkeypatch):
    (bench.folder / "acme.py").write_text(code_blocks("drivers.md", "python")[0])
    install(bench.folder, monkeypatch, "acme = acme:AcmeDriver")
    (bench.folder / "acme_sdk.py").write_text(
        "import numpy as np\n"
        "class Spectrometer:\n"
        "    serial, exposure_ms, wavelengths = 'A-7', 0, np.arange(10.0) + 1000\n"
        "    def __init__(self, address): pass\n"
        "    def scan(self): return np.arange(10)\n"
        "    def temperature(self): return 21.5\n"
        "    def close(self): pass\n"
    )
    bench.add("acme", library(), address="usb0", mode="continuous", interval_s=0.1).serve()
    assert eventually(bench.decisions)[0]["codes"] == ["no_reference"]
    assert bench.events("run_opened")[0]["details"]["serial_number"] == "A-7"


@pytest.mark.parametrize(
    ("target", "name", "words"),
    [("acme = nowhere:Driver", "acme", "broken"), ("replay = theirs:Driver", "replay", "claimed")],
)
def test_a_broken_or_rival_package_is_named(tmp_path, monkeypatch, target, name, words):
    install(tmp_path, monkeypatch, target)
    with pytest.raises(InputError, match=words):
        plugins.load("driver", name)
