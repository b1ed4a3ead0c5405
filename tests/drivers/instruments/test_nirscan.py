from contextlib import closing, contextmanager

import pytest
from pydantic import ValidationError

from serial_benches import grey, opened, scripted
from spectraqc.drivers.driver import InstrumentError
from spectraqc.drivers.instruments.nirscan import NirscanDriver
from spectraqc.drivers.instruments.nirscan.errors import unit_errors
from spectraqc.drivers.instruments.nirscan.frames import Command, UartLink
from spectraqc.drivers.instruments.replies import ReplyError
from spectraqc.drivers.instruments.serial_line import SerialLine
from spectraqc.simulator.emulators.nirscan import NirscanEmulator


def frame(inside):
    return bytes.fromhex(f"41 42 43 44 {inside} 44 43 42 41")


# Captured from real units by their users, and posted on TI's E2E forum.
ASK_STATUS = frame("C9 00 00 00 C0 00 02 00 03 04")
STATUS_1 = frame("CE 00 00 00 C0 00 06 00 03 04 01 00 00 00")
TIME_2225 = frame("B8 01 00 00 C0 00 06 00 37 02 B1 08 00 00")
SIZE_3822 = frame("EF 01 00 00 C0 00 06 00 2D 00 EE 0E 00 00")
BAD_CHECKSUM = frame("D0 00 00 00 D0 00 00 00")
CUT_PIECE = bytes.fromhex("41 42 43 44 DB 66 00 00 C0 00 00 02 2E 00 74 70 6C 00")
# Worked out from the firmware's rules.
ASK_TIME = frame("FB 00 00 00 C0 00 02 00 37 02")
START_SCAN = frame("5D 00 00 00 40 00 03 00 18 02 00")
STARTED = frame("5C 00 00 00 40 00 02 00 18 02")
ASK_SIZE = frame("F8 00 00 00 C0 00 03 00 2D 00 08")
ASK_PIECE = frame("F0 00 00 00 C0 00 02 00 2E 00")


@contextmanager
def transcript(folder, *exchanges, reply_s=30):
    with scripted(folder, *exchanges) as port, closing(SerialLine(port, 115200)) as line:
        yield UartLink(line, reply_s)
        assert line.drain(0) == b""


@pytest.fixture
def emulator(tmp_path):
    with NirscanEmulator(tmp_path) as emulator:
        yield emulator


@pytest.mark.parametrize(
    ("exchange", "call", "value"),
    [
        ((ASK_STATUS, STATUS_1), lambda unit: unit.number(Command.STATUS, 4), 1),
        ((ASK_TIME, TIME_2225), lambda unit: unit.number(Command.SCAN_TIME, 4), 2225),
        ((ASK_SIZE, SIZE_3822), lambda unit: unit.number(Command.FILE_SIZE, 4, b"\x08"), 3822),
        ((START_SCAN, STARTED), lambda unit: unit.write(Command.START_SCAN, b"\0"), b""),
    ],
)
def test_the_frames_of_real_units_are_sent_and_understood(tmp_path, exchange, call, value):
    with transcript(tmp_path, exchange) as unit:
        assert call(unit) == value


def test_the_captured_answer_to_a_bad_checksum_is_a_refusal(tmp_path):
    with (
        transcript(tmp_path, (ASK_STATUS, BAD_CHECKSUM)) as unit,
        pytest.raises(ReplyError, match="refused 'status'"),
    ):
        unit.read(Command.STATUS)


def test_the_captured_piece_that_breaks_off_is_incomplete(tmp_path):
    with transcript(tmp_path, (ASK_PIECE, CUT_PIECE), reply_s=0.5) as unit:
        with pytest.raises(ReplyError, match="incomplete"):
            unit.read(Command.FILE_PIECE)
        unit.drain()


def test_a_reply_to_an_earlier_request_is_passed_over(tmp_path):
    ask_again = frame("CA 00 00 00 C0 01 02 00 03 04")
    status_3 = frame("D1 00 00 00 C0 01 06 00 03 04 03 00 00 00")
    script = (ASK_STATUS, TIME_2225 + STATUS_1), (ask_again, b"\0AB" + STATUS_1 + status_3)
    with transcript(tmp_path, *script) as unit:
        assert [unit.number(Command.STATUS, 4) for _ in script] == [1, 3]


def test_data_may_hold_the_markers(tmp_path):
    piece = frame("0C 03 00 00 C0 00 0A 00 2E 00 44 43 42 41 41 42 43 44")
    with transcript(tmp_path, (ASK_PIECE, piece)) as unit:
        assert unit.read(Command.FILE_PIECE) == b"DCBAABCD"


@pytest.mark.parametrize("at", [4, 8, 9, 11, 12, 14, 21])
def test_damage_to_any_field_is_noticed(tmp_path, at):
    damaged = STATUS_1[:at] + bytes([STATUS_1[at] ^ 4]) + STATUS_1[at + 1 :]
    with transcript(tmp_path, (ASK_STATUS, damaged)) as unit:
        with pytest.raises(ReplyError, match="corrupt"):
            unit.read(Command.STATUS)
        unit.drain()


def test_the_emulator_gives_the_captured_bytes(emulator):
    with closing(SerialLine(emulator.keys()["port"], 115200)) as line:
        for request, reply in (
            (ASK_STATUS.replace(b"\xc9", b"\xc8"), BAD_CHECKSUM),
            (ASK_STATUS, STATUS_1),
            (START_SCAN, STARTED),
            (START_SCAN, frame("6C 00 00 00 50 00 02 00 18 02")),  # refused while one runs
        ):
            line.write(request)
            assert line.read(len(reply), 30) == reply
        assert line.drain() == b""


def test_the_error_block_is_put_into_words():
    block = bytes.fromhex("01 08 00 00 84 00 00 00 00 00 00 00 00 00 00 00 FE 00 00 00")
    scan, uart = unit_errors(block)
    assert "scan (lamp driver, controller read)" in scan.message
    assert "UART (bad checksum)" in uart.message
    assert (scan.spoils_scan, uart.spoils_scan) == (True, False)


def test_settings_reach_the_unit(emulator):
    settings = {"configuration": 1, "repeats": 20, "gain": 8, "full_scale": 8e6}
    with opened(NirscanDriver, emulator.keys(), **settings) as (driver, about):
        unit = emulator.unit
        assert (unit.active, unit.repeats, unit.gain, unit.may_hibernate) == (1, 20, 8, False)
        assert about.details["settings"].items() >= {"configuration": 1, "gain": 8}.items()
        assert (about.details["firmware"], about.full_scale) == ("2.1.0", 8e6)
        unit.gain = 4
        with pytest.raises(InstrumentError, match="lost its settings"):
            driver.acquire(None)


def test_automatic_gain_is_divided_out(emulator):
    with opened(NirscanDriver, emulator.keys()) as (driver, _):
        white = driver.acquire(None)
        grey(emulator, 0.99 / 4)
        dim = driver.acquire(None)
    assert dim.metadata["gain"] == 4 * white.metadata["gain"]
    assert dim.signal.values == pytest.approx(white.signal.values / 4, rel=0.005)


def test_a_failed_thermometer_is_a_warning_and_no_temperature(emulator):
    with opened(NirscanDriver, emulator.keys()) as (driver, _):
        emulator.inject("no_temperature")
        assert "temperature_c" not in driver.acquire(None).metadata
        assert "temperature sensor" in driver.health()["warnings"][0]


def test_a_unit_swapped_behind_the_adapter_is_noticed(emulator):
    with opened(NirscanDriver, emulator.keys()) as (driver, _):
        emulator.unit.serial_number = "ANOTHER"
        with pytest.raises(InstrumentError, match="another unit"):
            driver.health()


def test_half_a_frame_and_a_running_scan_do_not_block_the_next_start(emulator):
    with closing(SerialLine(emulator.keys()["port"], 115200)) as line:
        line.write(START_SCAN + ASK_STATUS[:13])
    with opened(NirscanDriver, emulator.keys(), reply_s=0.4) as (driver, _):
        assert driver.acquire(None).signal


@pytest.mark.parametrize(
    ("firmware", "settings", "advice"),
    [
        ((1, 1, 9), {}, "firmware 1.1.9, and these settings need 2.0.0"),
        ((2, 0, 0), {"gain": 8}, "need 2.0.2"),
        ((2, 1, 0), {"configuration": 1}, "only column scans"),
        ((2, 1, 0), {"configuration": 2}, "624 patterns"),
        ((2, 1, 0), {"configuration": 3}, "stores 3"),
        ((2, 1, 0), {"repeats": 60_000}, "raise `timeout_s`"),
    ],
)
def test_what_the_unit_cannot_do_is_refused_at_the_start(tmp_path, firmware, settings, advice):
    with NirscanEmulator(tmp_path, converts="column") as emulator:
        emulator.unit.firmware = firmware
        with (
            pytest.raises(InstrumentError, match=advice),
            opened(NirscanDriver, emulator.keys(), **settings),
        ):
            pass


def test_full_scale_needs_a_fixed_gain():
    with pytest.raises(ValidationError, match="needs a fixed `gain`"):
        NirscanDriver.schema(name="n", driver="nirscan", method="m", port="p", full_scale=8e6)
