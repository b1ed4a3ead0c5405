from contextlib import closing

import pytest
from pydantic import ValidationError

from serial_benches import grey, opened, scripted
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.drivers.instruments.nirone import NironeDriver
from spectraqc.drivers.instruments.nirone.session import Session
from spectraqc.drivers.instruments.replies import ReplyError
from spectraqc.drivers.instruments.serial_line import SerialLine
from spectraqc.simulator.emulators.nirone import NironeEmulator

# The commands are those of two public clients. The wording of the replies is made up.
MARK, TIME = (b"h2\n", b"SN: 77\r\n"), (b"E0\n", b"ms: 12\r\n")
GREETING = (b"!\n", b"here\r\n"), MARK, MARK


def acknowledged(*commands):
    return [(command + b"\n", b"done\r\n") for command in commands]


def measurement(data):
    fetch = MARK, (b"Xm0,2\n", bytes.fromhex(data)), MARK
    lamp = acknowledged(b"LI100")
    vitals = (b"St\n", b"T: 2.55e+01\r\n"), TIME, MARK
    return MARK, *lamp, (b"XM\n", b"Measurement ready\r\n"), *fetch, *fetch, *lamp, *vitals


@pytest.fixture
def emulator(tmp_path):
    with NironeEmulator(tmp_path, manual_mode="1") as emulator:
        yield emulator


def test_a_whole_session_byte_for_byte(tmp_path):
    script = (
        *GREETING,
        *[(b"h3\n", b"min: 1550.0\r\n"), (b"h4\n", b"max: 1950.0\r\n"), MARK],
        *[(b"h0\n", b"type: S2.0\r\n"), MARK, (b"i\n", b""), MARK, (b"h1\n", b"error\r\n"), MARK],
        MARK,
        *acknowledged(b"W0,1550.0", b"W1,1950.0", b"V100,1", b"LM1", b"LI100"),
        *[TIME, MARK],
        *measurement("00 00 80 3F 00 00 00 40"),
        *measurement("0A 00 00 4B 0D 0A 00 4B"),  # 2^23 + 10 and + 2573, with LF and CR in them
        *acknowledged(b"LI0"),
    )
    with (
        scripted(tmp_path, *script) as port,
        opened(
            NironeDriver, {"driver": "nirone", "port": port}, step_nm=400, warm_up_s=0, reply_s=30
        ) as (driver, about),
    ):
        reading = driver.acquire(None)
    identity = [about.details[key] for key in ("model", "serial_number", "firmware", "hardware")]
    assert identity == ["S2.0", "77", "unknown", "unknown"]
    assert reading.signal.axis.values.tolist() == [1550, 1950]
    assert reading.signal.values.tolist() == [2**23 + 10, 2**23 + 2573]
    assert reading.metadata == {"temperature_c": 25.5}


@pytest.mark.parametrize(
    ("reply", "value"),
    [(b"T1 (C):-3.5 C", -3.5), (b"T: 2.5E1", 25), (b"T: 2#.5", None), (b"25", None), (b":", None)],
)
def test_a_number_is_whole_and_follows_a_colon(tmp_path, reply, value):
    with (
        scripted(tmp_path, *GREETING, (b"St\n", reply + b"\r\n")) as port,
        closing(SerialLine(port, 115200)) as line,
    ):
        sensor = Session(line, 30)
        if value is None:
            with pytest.raises(ReplyError, match="not a number"):
                sensor.number("St")
        else:
            assert sensor.number("St") == value


def test_settings_reach_the_sensor_and_the_lamp_is_left_off(emulator):
    settings = {"start_nm": 1600, "stop_nm": 1601, "step_nm": 0.3, "lamp_percent": 60}
    with opened(NironeDriver, emulator.keys(), scan_averages=3, **settings) as (driver, _):
        assert [emulator.wavelengths[n] for n in range(4)] == [1600, 1600.3, 1600.6, 1600.9]
        assert len(driver.capture(Role.DARK).axis) == 4  # though the sensor's list is longer
        assert (emulator.averages, emulator.lamp_percent) == ((100, 3), 60)
        assert emulator.lamp_is_on
    assert not emulator.lamp_is_on


def test_a_slip_of_one_byte_is_noticed_even_in_a_single_reading(emulator):
    with opened(NironeDriver, emulator.keys(), read_twice=False) as (driver, _):
        emulator.inject("stray_line_feed")
        assert "bytes to spare" in driver.acquire(None).metadata["retried"][0]


def test_a_late_ready_is_not_taken_for_the_next_sample(emulator):
    with opened(NironeDriver, emulator.keys(), reply_s=0.3) as (driver, _):
        white = driver.capture(Role.REFERENCE).values.mean()
        emulator.late_s = 0.45
        emulator.pending += 3 * ["late"]
        driver.acquire(None)
        emulator.pending.clear()
        grey(emulator, 0.1)
        assert driver.acquire(None).signal.values.mean() < 0.15 * white


def test_the_leftovers_of_a_killed_process_do_not_block_the_next_start(emulator):
    with closing(SerialLine(emulator.keys()["port"], 115200)) as line:
        line.write(b"LI100\nXM\nXm0,512\nW3,15")
    with opened(NironeDriver, emulator.keys(), serial_number="EMULATED-0001") as (driver, _):
        assert driver.acquire(None).signal


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"start_nm": 1350}, "covers 1550 to 1950 nm"),
        ({"step_nm": 0.5}, "not 801"),
        ({"point_averages": 60_000, "scan_averages": 10}, "raise `timeout_s`"),
        ({"step_nm": 0.25}, "multiple of 0.1"),
        ({"start_nm": 1800, "stop_nm": 1700}, "must be below"),
    ],
)
def test_what_the_sensor_cannot_do_is_refused_at_the_start(emulator, settings, advice):
    with (
        pytest.raises((InstrumentError, ValidationError), match=advice),
        opened(NironeDriver, emulator.keys(), **settings),
    ):
        pass
