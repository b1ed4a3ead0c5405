"""The driver against every OPUS that the sources allow, without the daemon."""

import time
from contextlib import ExitStack

import numpy as np
import pytest
from brukeropus import read_opus

from ftir_files import read_one
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.drivers.instruments.opus import OpusDriver
from spectraqc.drivers.instruments.opus.settings import OpusSettings
from spectraqc.simulator.emulators.opus import OpusEmulator
from spectraqc.simulator.emulators.opus import program as opus_program
from spectraqc.simulator.materials import material

OTHER_VARIANTS = [
    {name: choice} for name, choices in OpusEmulator.variants.items() for choice in choices[1:]
]
NO_FILES = {"saved_folder": None, "value_order": "forward"}


@pytest.fixture
def emulate(tmp_path):
    with ExitStack() as stack:
        yield lambda **variants: stack.enter_context(OpusEmulator(tmp_path, **variants))


def driver_of(emulator, **keys):
    return OpusDriver(OpusSettings(name="ftir", method="m.sqm", **emulator.keys() | keys))


def ready(emulator, **keys):
    driver = driver_of(emulator, **keys)
    driver.open(None, False)
    emulator.place("white")
    driver.capture(Role.REFERENCE)
    return driver


def shows_the_stage(emulator, reading):
    """To within what the line shape takes from the narrowest band."""
    assert reading.problem is None
    truth = -np.log10(emulator.stage.reflectance(1e7 / reading.signal.axis.values) / 0.99)
    return np.abs(reading.signal.values - truth).max() < 0.03


@pytest.mark.parametrize("variant", OTHER_VARIANTS, ids=str)
def test_every_variant_gives_the_true_spectrum(emulate, variant):
    emulator = emulate(**variant)
    experiment = "C:/Qualität/XPM/" + emulator.program.optics.experiment
    driver = ready(emulator, experiment=experiment, serial_number="emulated-0001")
    emulator.place("Caffeine")
    reading = driver.acquire("Caffeine")
    assert shows_the_stage(emulator, reading)
    assert reading.metadata["value_order"] == emulator.variant["order"]
    assert reading.metadata["apply_scale"] == {"to-apply": True, "applied": False}.get(
        emulator.variant["scale"]
    )
    assert reading.metadata["file"].startswith("C:\\Qualität\\Meas Data\\")
    assert (reading.metadata["scans"], reading.metadata["serial_number"]) == (16, "EMULATED-0001")
    assert not emulator.program.loaded


def test_the_saved_file_is_one_that_other_readers_open(emulate):
    emulator = emulate(scale="to-apply")
    driver = ready(emulator, output_folder="D:/QC", resolution=16)
    emulator.place("Aspirin")
    reading = driver.acquire("Aspirin")
    folder, name = reading.metadata["file"].rsplit("\\", 1)
    path = emulator.saved_folder / name
    assert folder == r"D:\QC"
    assert read_opus(str(path)).a.y == pytest.approx(reading.signal.values)
    assert read_one(path).metadata["title"].endswith(" Aspirin")
    assert np.diff(reading.signal.axis.values) == pytest.approx(-7.714, abs=1e-3)


def test_without_the_files_the_stated_convention_is_followed_and_none_is_guessed(emulate):
    emulator = emulate(order="reversed", scale="to-apply")
    keys = {"saved_folder": None, "value_order": "reversed"}
    with pytest.raises(InstrumentError, match=r"scale factor 0\.25.*`apply_scale`"):
        ready(emulator, **keys)
    driver = ready(emulator, **keys, apply_scale=True)
    emulator.place("Starch")
    assert shows_the_stage(emulator, driver.acquire(None))


def test_a_stated_order_that_the_file_contradicts_is_refused(emulate):
    with pytest.raises(InstrumentError, match="Check `value_order`"):
        ready(emulate(order="reversed"), value_order="forward")


def test_no_bad_answer_gives_a_wrong_spectrum_without_the_files_either(emulate):
    emulator = emulate(ending="none", last_line="0")
    driver = ready(emulator, **NO_FILES)
    for fault in ("corrupt", "partial_data", "stale_data", "other_file", "other_block"):
        emulator.place("Caffeine")
        assert shows_the_stage(emulator, driver.acquire(None))
        emulator.place("Starch")
        emulator.inject(fault)
        assert shows_the_stage(emulator, driver.acquire(None)), fault
    for fault, times, words in (
        ("frozen", 1, "earlier spectrum"),
        ("stale_data", 2, "earlier spectrum"),
        ("other_file", 3, "another file"),
        ("stale", 1, "did not name"),
    ):
        for _ in range(times):
            emulator.inject(fault)
        assert words in driver.acquire(None).problem
    assert not emulator.pending


def test_the_file_exposes_an_old_spectrum_that_was_never_read(emulate):
    emulator = emulate()
    driver = ready(emulator)
    for fault in ("partial", "stale_data", "stale_data"):
        emulator.inject(fault)
    emulator.place("Caffeine")
    assert driver.acquire(None).signal is None
    emulator.place("Starch")
    assert "is not that in" in driver.acquire(None).problem


def test_single_channels_leave_the_division_to_the_daemon(emulate):
    emulator = emulate()
    driver = ready(emulator, block="ScSm")
    white = driver.capture(Role.REFERENCE)
    emulator.place("Mannitol")
    emulator.inject("other_background")
    sample = driver.acquire(None).signal
    assert white.kind == sample.kind == "counts"
    truth = emulator.stage.reflectance(1e7 / sample.axis.values) / 0.99
    assert sample.values / white.values == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"serial_number": "1135"}, "'EMULATED-0001', not '1135'"),
        ({"model": "Tango"}, "'Emulated FT-NIR', not 'Tango'"),
        ({"resolution": 7}, r"given RES = 7, and holds 8\.0"),
        ({"experiment": r"C:\none\試.xpm"}, "absent or damaged.*is on the OPUS computer"),
        ({"saved_folder": "no such folder"}, "Check `saved_folder`"),
    ],
)
def test_opening_says_what_is_wrong(emulate, keys, words):
    with pytest.raises(InstrumentError, match=words):
        driver_of(emulate(), **keys).open(None, False)


def test_another_unit_is_refused_when_only_its_files_name_it(emulate, monkeypatch):
    emulator = emulate(identity="in-files")
    driver = ready(emulator, serial_number="EMULATED-0001")
    monkeypatch.setitem(opus_program.UNIT, "SRN", "EMULATED-0002")
    with pytest.raises(InstrumentError, match="'EMULATED-0002', not 'EMULATED-0001'"):
        driver.acquire(None)


def test_health_follows_the_diagnostics(emulate):
    emulator = emulate()
    driver = ready(emulator)
    assert driver.health() == {
        "status": "good",
        "warnings": [],
        "temperature_c": pytest.approx(31, abs=1),
    }
    emulator.program.status = 3
    assert "alarms" in driver.health()["warnings"][0]
    assert driver.acquire(None).problem is None
    emulator.program.status = 2
    assert "has errors" in driver.acquire(None).problem
    emulator.program.status = -1
    with pytest.raises(InstrumentError, match="no instrument"):
        driver.health()
    emulator.unplug()
    with pytest.raises(InstrumentError, match="/HTTPSERVER=ON"):
        driver.health()


@pytest.mark.parametrize("shift_s", [3601, -60])
def test_a_background_lapses(emulate, monkeypatch, shift_s):
    driver, now = ready(emulate()), time.time
    monkeypatch.setattr(time, "time", lambda: now() + shift_s)
    assert "has expired" in driver.acquire(None).problem


def test_a_blank_that_absorbs_leaves_no_background(emulate):
    emulator = emulate()
    driver, levels = ready(emulator), iter([0.99, 0.5])
    emulator.stage.reflectance = lambda nm: np.full_like(nm, next(levels))
    with pytest.raises(InstrumentError, match=r"blank absorbs 0\.297"):
        driver.capture(Role.REFERENCE)
    assert "No reference" in driver.acquire(None).problem


def test_the_mid_infrared_library_tells_substances_apart(emulate):
    emulator = emulate(instrument="mid-ir")
    driver, method = ready(emulator), emulator.method()
    emulator.place("Caffeine")
    spectrum = driver.acquire(None).signal
    assert [method.decide(spectrum, c)[0].verdict for c in ("Caffeine", "Starch")] == [
        "pass",
        "fail",
    ]


def test_mid_infrared_bands_start_without_a_step():
    for name in ("Caffeine", "Starch", "Aspirin"):
        below, above = material(name).absorption(np.array([2500, 2500.000001]))
        assert above == pytest.approx(below, abs=1e-6)
