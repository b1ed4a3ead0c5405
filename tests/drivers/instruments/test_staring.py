"""The staring driver: the filter on pseudo-terminals, and Aravis's fake camera behind it."""

import json

import pytest

from imagers import cube, misfit, opened
from spectraqc.daemon.records.store.raw_data import RawData
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.drivers import ScanError
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.simulator.emulators.staring import StaringEmulator
from stations import eventually
from wires import Wire

SMALL = 32, 40, 6
FATAL = {"reset": "ExposureTimeAbs has changed", "filter_reset": "no longer initialised"}


@pytest.fixture
def imager(tmp_path):
    with StaringEmulator(tmp_path, SMALL) as emulator:
        yield emulator


def error(values, emulator):
    return misfit(values, emulator.shared_state.shown("scene").transpose(1, 2, 0))


def scan(driver):
    return cube(driver.acquire(None).signal)


@pytest.mark.parametrize(
    "variant",
    [
        {"housings": "1", "baud": "115200", "letters": "upper", "format": "1", "clock": "none"},
        {"letters": "lower", "out_of_range": "star", "format": "2", "filter_at_start": "cold"},
        {"awake": "0", "filter_at_start": "asleep", "housings": "1", "clock": "restarts"},
    ],
    ids=str,
)
def test_every_variant_gives_each_band_in_its_place(tmp_path, variant):
    with StaringEmulator(tmp_path, SMALL, **variant) as imager, opened(imager) as driver:
        imager.inject("refused")
        assert driver.acquire(None).signal.axis.values.tolist() == [*range(1200, 2451, 250)]
        assert error(scan(driver), imager) < 0.002
        assert imager.pending == []


def test_the_filter_is_given_its_response_time_and_haste_would_show(imager):
    imager.response_s = 0.05
    with opened(imager, settle_ms=None) as driver:
        assert driver.about.details["settings"]["settle_ms"] == 50
        assert error(scan(driver), imager) < 0.002
    imager.response_s = 60
    with opened(imager, settle_ms=0) as driver:
        assert error(scan(driver), imager) > 0.1


def test_a_second_housing_that_is_left_out_blocks_the_light_and_is_warned_of(imager):
    with opened(imager, second_port=None) as driver:
        assert error(scan(driver), imager) > 0.1
        assert "give `second_port`" in driver.health()["warnings"][0]


def test_it_is_initialised_again_only_for_a_reference(imager):
    housing = imager.housings[-1]
    with opened(imager) as driver:
        for _ in range(2):
            cube(driver.capture(Role.REFERENCE))
        assert (housing.initialisations, driver.health()["warnings"]) == (1, [])
        imager.inject("warm")
        scan(driver)
        assert housing.initialisations == 1
        assert "Take a new reference" in driver.health()["warnings"][0]
        cube(driver.capture(Role.REFERENCE))
        assert (housing.initialisations, driver.health()["warnings"]) == (2, [])
        housing.celsius = 41
        assert "from 10 to 40 C" in driver.health()["warnings"][0]


def test_chosen_wavelengths_are_averaged_in_their_order(imager):
    with opened(imager, wavelengths_nm=[2200, 1450], frames=8, region=[4, 2, 16, 8]) as driver:
        truth = imager.shared_state.shown("scene")[[4, 1], 2:10, 4:20].transpose(1, 2, 0)
        assert misfit(scan(driver), truth) < 0.0005


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"filter_serial_number": "50318"}, "serial number '50317'"),
        ({"wavelength_range_nm": [1000, 1700]}, "tunes from 1200 to 2450 nm"),
        ({"step_nm": 0.1}, "the limit is 2000"),
        ({"baud": 115200, "reply_s": 0.1}, "`baud`"),
    ],
)
def test_settings_that_do_not_suit_the_filter_are_refused(imager, settings, words):
    with pytest.raises(InstrumentError, match=words), opened(imager, **settings):
        pass


def test_a_band_that_keeps_failing_ends_the_cube_and_the_next_is_clean(imager):
    with opened(imager) as driver:
        for _ in range(3):
            imager.inject("zeros")
        with pytest.raises(ScanError):
            next(driver.acquire(None).signal.planes)
        assert "runs of zeros" in driver.health()["warnings"][0]
        assert error(scan(driver), imager) < 0.002


def recorded(bench):
    with open_record(bench.data) as record:
        return RawData(record).signal(bench.decisions()[-1]).values


@pytest.mark.wire
def test_in_the_daemon_no_fault_gives_a_wrong_band(bench, tmp_path):
    with StaringEmulator(tmp_path, (64, 80, 26)) as imager:
        wire = Wire(bench, imager, reply_s=1, frame_timeout_s=1, reference_frames=2)
        bench.serve()
        assert wire.ready().measure("genuine")["verdict"] == "pass"
        details = bench.events("run_opened")[0]["details"]
        assert (details["serial_number"], details["filter"]["serial_number"]) == ("FPA320", "50317")
        assert json.loads(bench.decisions()[0]["metadata"])["temperature_c"] == 24.5

        cases = [("no active", "fail"), ("genuine", "pass")]
        faults = [each for each in imager.faults if each not in FATAL]
        for number, pair in enumerate(zip(faults[:7], faults[7:], strict=True)):  # for speed
            holds, verdict = cases[number % 2]
            for fault in pair:
                imager.inject(fault)
            assert wire.measure(holds)["verdict"] == verdict, pair
            assert error(recorded(bench), imager) < 0.002, pair
            assert imager.pending == []
        assert len(bench.events("run_opened")) == 1

        for runs, (fault, words) in enumerate(FATAL.items(), 1):
            imager.inject(fault)
            assert wire.measure("genuine")["verdict"] in (None, "invalid")
            eventually(lambda runs=runs: len(bench.events("run_opened")) > runs)
            assert words in bench.events("run_closed")[-1]["error"]
            assert wire.ready().measure("no active")["verdict"] == "fail"

        imager.unplug()
        assert wire.measure("genuine")["verdict"] in (None, "invalid")
        eventually(lambda: wire.status()["state"] == "restarting")
        imager.plug()
        assert wire.ready().measure("genuine")["verdict"] == "pass"


@pytest.mark.wire
def test_a_cube_of_full_size_reaches_a_verdict(bench, tmp_path):
    with StaringEmulator(tmp_path, (256, 320, 126)) as imager:
        wire = Wire(bench, imager, reference_frames=1)
        bench.serve()
        assert wire.ready().measure("genuine")["verdict"] == "pass"
        assert (values := recorded(bench)).shape == (256, 320, 126)
        assert error(values, imager) < 0.002
