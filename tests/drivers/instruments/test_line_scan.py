"""The line-scan driver, through Aravis, against its fake camera."""

import json

import numpy as np
import pytest

from imagers import cube, made, misfit, opened
from spectraqc.algorithms import InputError
from spectraqc.daemon.protocol.client import ask
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.simulator.emulators.line_scan import LineScanEmulator
from stations import eventually
from wires import Wire

SMALL = 24, 32, 40
SPOILERS = {
    "silent": "no frame",
    "partial": "wrong size",
    "lost": "came after",
    "frozen": "exactly alike",
    "zeros": "runs of zeros",
}


@pytest.fixture
def camera(tmp_path):
    with LineScanEmulator(tmp_path, SMALL) as emulator:
        yield emulator


def truth(emulator):
    """The first line of a scene that is the same all along."""
    return emulator.shared_state.shown("scene")[0].T.astype(float)


def scan(driver):
    """On a scale of 16 bits."""
    return cube(driver.acquire(None).signal) * 65536 / (driver.about.full_scale + 1)


@pytest.mark.parametrize(
    "variant",
    [
        {name: choice}
        for name, choices in LineScanEmulator.variants.items()
        for choice in choices[1:]
    ]
    + [{}],
    ids=str,
)
def test_every_variant_gives_the_scene_and_a_true_dark(tmp_path, variant):
    with LineScanEmulator(tmp_path, SMALL, **variant) as camera, opened(camera) as driver:
        settings = driver.about.details["settings"]
        assert settings["dated_frames"] == ("clock" not in variant)
        assert settings["shutter"] == ("features" not in variant)
        assert driver.about.full_scale == (65535 if "features" in variant else 4095)
        for _ in range(2 * settings["shutter"]):  # twice, since a repeated pulse may do nothing
            dark = cube(driver.capture(Role.DARK)) * 16
            assert misfit(dark, camera.shared_state.shown("dark")[0].T) < 0.002
        assert misfit(scan(driver), truth(camera)) < 0.002
        assert driver.health()["warnings"] == []


def test_a_whole_fx17_frame_arrives_and_its_numbers_wrap(tmp_path):
    with LineScanEmulator(tmp_path, (2, 640, 224)) as camera, opened(camera, lines=150) as driver:
        values = scan(driver)  # the fake camera's numbers start at 65401
        assert values.shape == (150, 640, 224)
        assert misfit(values[-2:], truth(camera)) < 0.002


@pytest.mark.parametrize(
    ("settings", "rows", "columns"),
    [
        ({"band_windows": [[2, 4], [20, 6]]}, [2, 3, 4, 5, 20, 21, 22, 23, 24, 25], slice(None)),
        ({"region": [8, 10, 16, 3]}, [10, 11, 12], slice(8, 24)),
        ({"status_line": "last", "pixel_format": "Mono8"}, range(39), slice(None)),
        ({"status_line": "first", "trigger_source": "Line0"}, range(1, 40), slice(None)),
    ],
)
def test_each_row_keeps_its_own_wavelength(camera, settings, rows, columns):
    with opened(camera, **settings) as driver:
        assert driver.acquire(None).signal.axis.values.tolist() == [*camera.axis.values[rows]]
        assert misfit(scan(driver), truth(camera)[columns][:, rows]) < 0.004


def test_binning_needs_the_calibration_for_that_binning(camera):
    with (
        pytest.raises(InstrumentError, match="has 40 bands, and the camera has 20"),
        opened(camera, spectral_binning=2),
    ):
        pass
    keys = {"wavelength_file": None, "wavelength_range_nm": [945, 1710]}
    with opened(camera, spectral_binning=2, **keys) as driver:
        assert misfit(scan(driver), truth(camera).reshape(32, 20, 2).mean(axis=2)) < 0.002


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"serial_number": "FX0018"}, "serial number 'FX0017'"),
        ({"exposure_ms": 5}, r"AcquisitionFrameRate = 1000\.0 and chose 188"),
        ({"pixel_format": "Mono16"}, "did not set PixelFormat"),
        ({"features": {"Gamma": 1}}, "no such feature"),
        ({"packet_size": 9500}, "did not set GevSCPSPacketSize"),
        ({"band_windows": [[1, 4]]}, "are even"),
        ({"region": [0, 30, 32, 20]}, "32 wide and 40 high"),
    ],
)
def test_a_setting_that_the_camera_does_not_keep_is_refused(camera, settings, words):
    with pytest.raises(InstrumentError, match=words), opened(camera, **settings):
        pass


def test_settings_are_recorded_as_read_back(camera):
    keys = {"packet_size": 7972, "packet_delay": 500, "features": {"AberCorrection_Enable": True}}
    with opened(camera, **keys) as driver:
        settings = driver.about.details["settings"]
    wanted = {"GevSCPSPacketSize": 7972, "GevSCPD": 500, "AberCorrection_Enable": True}
    assert wanted.items() | {("ExposureTime", 500)} <= settings.items()


@pytest.mark.parametrize("lit_at_start", [True, False])
def test_a_dark_through_a_stuck_shutter_is_never_used(camera, lit_at_start):
    camera.place("white" if lit_at_start else "dark")
    with opened(camera) as driver:
        assert bool(driver.health()["warnings"]) != lit_at_start
        camera.place("empty")  # so dim that it would pass for a dark
        camera.inject("stuck_shutter")

        def take_standards():
            cube(driver.capture(Role.DARK))
            camera.place("white")
            cube(driver.capture(Role.REFERENCE))

        with pytest.raises(InstrumentError, match="not close" if lit_at_start else "is brighter"):
            take_standards()


def test_a_scan_that_is_left_unread_leaves_nothing_for_the_next(camera):
    with opened(camera) as driver:
        unread = driver.acquire(None).signal.planes
        next(unread)
        camera.place("dark")
        assert misfit(scan(driver), truth(camera)) < 0.002


def test_stale_frames_are_told_by_their_time_stamps(camera):
    with opened(camera) as driver:
        scan(driver)
        camera.place("dark")
        camera.inject("stale")
        assert np.abs(scan(driver).mean(axis=(1, 2)) - truth(camera).mean()).max() < 20
    assert camera.pending == []


def test_with_no_emulator_the_error_says_so(camera):
    camera.unplug()
    with pytest.raises(InstrumentError, match="Check that its emulator runs"):
        made(camera).open(None, False)


@pytest.mark.wire
def test_in_the_daemon_no_fault_gives_a_wrong_verdict(bench, tmp_path):
    with LineScanEmulator(tmp_path) as camera:
        wire = Wire(bench, camera, health_s=0.1)
        bench.serve()
        assert wire.ready().measure("genuine")["verdict"] == "pass"
        assert bench.events("run_opened")[0]["details"]["serial_number"] == "FX0017"
        assert json.loads(bench.decisions()[0]["metadata"])["temperature_c"] == 21.5

        camera.inject("stale")
        assert wire.measure("no active")["verdict"] == "fail"
        for fault, words in SPOILERS.items():
            camera.inject(fault)
            assert wire.measure("genuine")["verdict"] == "invalid", fault
            assert bench.decisions()[-1]["codes"] == ["partial_cube"]
            eventually(lambda words=words: words in str(wire.status()["health"]["warnings"]))
            assert wire.measure("no active")["verdict"] == "fail", fault
        assert len(bench.events("run_opened")) == 1

        camera.inject("reset")
        assert (
            "ExposureTime has changed" in eventually(lambda: bench.events("run_closed"))[0]["error"]
        )
        eventually(lambda: len(bench.events("run_opened")) == 2)
        assert wire.ready().measure("genuine")["verdict"] == "pass"

        camera.inject("stuck_shutter")
        with pytest.raises(InputError, match="shutter did not close"):
            ask(bench.data, "dark", 60, instrument=wire.name)
        eventually(lambda: len(bench.events("run_opened")) == 3)
        assert wire.ready().measure("genuine")["verdict"] == "pass"

        camera.unplug()
        assert wire.measure("genuine")["verdict"] in (None, "invalid")
        eventually(lambda: wire.status()["state"] == "restarting")
        assert "cable" in eventually(lambda: bench.events("run_closed")[2:])[0]["error"]
        camera.plug()
        assert wire.ready().measure("no active")["verdict"] == "fail"
        assert camera.pending == []
