"""The driver against bytes written out by hand, in the forms that public clients of OPUS show."""

from contextlib import contextmanager
from urllib.parse import unquote_to_bytes

import numpy as np
import pytest
from brukeropus import read_opus
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.drivers.instruments.opus import driver as opus
from spectraqc.drivers.instruments.opus.link import OpusLink, number
from spectraqc.drivers.instruments.opus.results import Convention, Listing, SavedFile
from spectraqc.drivers.instruments.opus.settings import OpusSettings
from spectraqc.drivers.instruments.replies import ReplyError
from spectraqc.simulator.emulators.ports import LoopbackPort

OK = b"OK\n"
KEYS = {
    "name": "ftir",
    "driver": "opus",
    "method": "m.sqm",
    "host": "127.0.0.1",
    "experiment": r"C:\OPUS_7.0.129\XPM\a.xpm",
    "value_order": "forward",
}


@contextmanager
def transcript(*exchanges):
    """A port that expects these commands in this order, and no more and no fewer."""
    answers, heard = [answer for _, answer in exchanges], []

    def converse(line):
        request = b""
        while not request.endswith(b"\r\n\r\n"):
            request += line.receive()
        heard.append(request)
        line.send(answers.pop(0) if answers else b"")

    port = LoopbackPort(converse)
    port.plug()
    try:
        yield port.number
    finally:
        port.unplug()
    assert not [request for request in heard if b" " in request[4:]]
    assert [unquote_to_bytes(request) for request in heard] == [
        b"GET /OpusCommand.htm?" + command + b"\r\n\r\n" for command, _ in exchanges
    ]


def told(**values):
    return [
        (
            b"READ_PARAMETER " + code.encode(),
            b"Error ID: 5\n" if value is None else b"OK\n\r\n" + value.encode() + b"\n",
        )
        for code, value in values.items()
    ]


STATUS = 2 * [(b"DIAG_STATUS", b"OK\n\r\n0\n")]
UNIT = told(INS="Alpha", SRN="2 00639", VSN=None)
EXPERIMENT = rb"EXP='a.xpm', XPP='C:\OPUS_7.0.129\XPM'"
OPENING = [
    *2
    * [
        (b"COMMAND_SAY spectraqc00", b"spectraqc00\n"),
        (b"GET_VERSION_EXTENDED", b"8.2 Build: 8, 2, 28 20190310\n"),
    ],
    *STATUS,
    *2 * [(rb"LOAD_EXPERIMENT C:\OPUS_7.0.129\XPM\a.xpm", OK)],
    *2
    * [
        (b"OPUS_PARAMETERS", OK),
        (b"WRITE_PARAMETER RES 4", OK),
        *UNIT,
        *told(EXP="A.XPM", RES="4.000000", NSS="64", NSR="32"),
    ],
]


def measuring(tag, title, data):
    path = rb'"C:\OPUS_7.0.129\MEAS3\%s.0"' % tag.encode()
    names = f"NAM='{tag}', SNM='{title}'".encode()
    reading = [
        (b"READ_FROM_FILE " + path + b" 1", OK),
        (b"READ_FROM_BLOCK AB", OK),
        (b"DATA_VALUES", OK),
        (b"READ_DATA", b"OK\n\r\n3\n4000\n400\n1\n" + data),
        (b"FILE_PARAMETERS", OK),
        *UNIT,
        *told(RES="4", NSS="64", TSC="33,67", DXU=None, SNM=title),
    ]
    return [
        *STATUS,
        (
            b"MeasureSample (0, {" + EXPERIMENT + b", " + names + b", RES=4, MDM=0})",
            b"OK\n\r\n1\n" + path + b" 1\n744\n\r\n0\n",
        ),
        *2 * reading,
        (b"UNLOAD_FILE " + path, OK),
    ]


@pytest.fixture
def driver_at(monkeypatch):
    monkeypatch.setattr(opus.secrets, "token_hex", lambda _: "00")
    monkeypatch.setattr(opus, "new_tag", iter(["t1", "t2"]).__next__)
    return lambda port: opus.OpusDriver(OpusSettings(**KEYS, port=port, resolution=4))


def test_a_whole_session_in_which_a_hostile_name_stays_text(driver_at):
    with transcript(
        *OPENING,
        *STATUS,
        (b"MeasureReference (0, {" + EXPERIMENT + b", RES=4, MDM=0})", b"OK\n\r\n0\n"),
        *measuring("t1", "t1 blank", b"0\n0.001\n-0.001\n"),
        *measuring("t2", "t2 x__ PTH__D__27_____", b"0.1\n2.5e-001\n0.7\nOK"),
    ) as port:
        driver = driver_at(port)
        about = driver.open(None, False)
        blank = driver.capture(Role.REFERENCE)
        reading = driver.acquire("x', PTH='D:%27'})\r\n")
    assert about.details["serial_number"] == "2 00639"
    assert about.details["settings"] == {
        "experiment": "A.XPM",
        "block": "AB",
        "resolution": 4,
        "scans": 64,
        "background_scans": 32,
    }
    assert blank.values == pytest.approx([1, 0.9977, 1.0023], abs=1e-4)
    assert reading.signal.axis.values.tolist() == [4000, 2200, 400]
    assert reading.signal.values.tolist() == [0.1, 0.25, 0.7]
    assert reading.metadata["temperature_c"] == 33.67


def test_a_web_server_is_not_taken_for_opus(driver_at):
    exchange = (b"COMMAND_SAY spectraqc00", b"HTTP/1.1 400 Bad Request\r\n\r\n")
    with (
        transcript(*3 * [exchange]) as port,
        pytest.raises(InstrumentError, match=r"is not OPUS: it answered 'HTTP/1\.1 400"),
    ):
        driver_at(port).open(None, False)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"Error, whatever it says. ID: 8\n", "absent or damaged"),
        (b"Error \xfc\n", "refused X"),
        (b"\n\r\n", "hung up"),
        (b"\xff\xfe\x00O", "answered X with"),
    ],
)
def test_a_bad_answer_is_put_into_words(answer, words):
    with transcript((b"X", answer)) as port, pytest.raises(ReplyError, match=words):
        OpusLink("127.0.0.1", port, 30).do("X")


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"3\n4000\n400\n1\n0.1\n0.2\n",
        b"2\n4000\n400\n1\n0.1\n0.2\n0.3\n0.4\n",
        b"2\n4000\n400\n1\n0.1\n1.#INF\n",
        b"2\n4000\n400\n1\n0.1\nnan\n",
        b"2\n400\n400\n1\n0.1\n0.2\n",
        b"2\n4000\n400\n0\n0.1\n0.2\n",
    ],
)
def test_a_listing_that_is_not_whole_is_refused(data):
    choosing = [(c, OK) for c in (b"READ_FROM_FILE f", b"READ_FROM_BLOCK AB", b"DATA_VALUES")]
    with transcript(*choosing, (b"READ_DATA", OK + data)) as port, pytest.raises(ReplyError):
        Listing.read(OpusLink("127.0.0.1", port, 30), "f", "AB", "t")


@given(st.floats(-1e9, 1e9), st.sampled_from(["{:.6f}", "{:.7e}"]), st.sampled_from(".,"))
def test_numbers_are_read_in_any_language(value, form, mark):
    text = form.format(value)
    assert number(text.replace(".", mark)) == float(text)


@pytest.mark.parametrize("odd", ["'", '"', "}", ",", "%27", "\r\n", "#", "&", "=", "\t"])
@pytest.mark.parametrize("key", ["experiment", "output_folder"])
def test_a_path_that_could_end_its_command_is_refused(key, odd):
    with pytest.raises(ValidationError, match="cannot safely be sent"):
        OpusSettings(**KEYS | {key: rf"C:\OPUS\a{odd}b"})


def test_settings_that_would_need_a_guess_are_refused():
    with pytest.raises(ValidationError, match="mirrored"):
        OpusSettings(**KEYS | {"value_order": None})
    with pytest.raises(ValidationError, match="whole path"):
        OpusSettings(**KEYS | {"experiment": "a.xpm"})
    slashed = OpusSettings(**KEYS | {"experiment": "C:/Program Files (x86)/a.xpm"})
    assert r"XPP='C:\Program Files (x86)'" in slashed.call("MeasureSample")


@pytest.mark.parametrize("name", ["file.0", "BF_lo_01_soil_cal.1", "617262_1TP_C-1_A5.0"])
def test_a_real_file_shows_which_way_a_listing_runs(shared, name):
    path = shared / "vendor-files" / "opus" / name
    peer, saved = read_opus(str(path)), SavedFile.awaited(path, "AB", 0)
    ends, values = (peer.a.x[0], peer.a.x[-1]), np.round(peer.a.y.astype(float), 5)
    for order, listed in (("forward", values), ("reversed", values[::-1])):
        listing = Listing("AB", ends, 1, tuple(listed), {})
        assert saved.convention(listing, Convention(None, None)).value_order == order
    assert saved.facts["SRN"] == peer.params.srn
