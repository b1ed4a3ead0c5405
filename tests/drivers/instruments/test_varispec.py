"""The filter's two ends, each against the bytes of the manual."""

import re
from contextlib import closing

import pytest

from spectraqc.drivers.driver import InstrumentError
from spectraqc.drivers.instruments.replies import ReplyError
from spectraqc.drivers.instruments.serial_line import SerialLine
from spectraqc.drivers.instruments.staring.varispec import Housing, VariSpec
from spectraqc.simulator.emulators.staring.varispec import FILTER_VARIANTS, FilterHousing

CLEAR = [(b"\x1b", b"\x1b"), (b"!", b"!>"), (b"B 0\r", b"B 0\r"), (b"R 1\r", b"R 1\r")]
NO_SYNC = [(b"G 0\r", b"G 0\r"), (b"G ?\r", b"G ?\rG     0\r")]
WHO = (b"V ?\r", b"V ?\rv   137   850.00  1800.00 50527\r")
TUNE = [
    (b"W 1450.00\r", b"W 1450.00\r"),
    (b"!", b"!<"),
    (b"!", b"!>"),
    (b"@", b"@C"),
    (b"W ?\r", b"W ?\rW 1450.00\r"),
]


class Transcript:
    """A line on which exactly these bytes are sent, each drawing its reply."""

    name = "COM3"

    def __init__(self, *exchanges):
        self.exchanges, self.unread = list(exchanges), b""

    def __enter__(self):
        return VariSpec([Housing(self, 1)])

    def __exit__(self, failure, *_):
        assert failure or (self.exchanges, self.unread) == ([], b"")

    def write(self, data):
        sent, reply = self.exchanges.pop(0)
        assert data == sent
        self.unread += reply

    def read(self, count, _):
        if not 0 <= count <= len(self.unread):
            raise ReplyError("COM3 gave no reply.")
        data, self.unread = self.unread[:count], self.unread[count:]
        return data

    def read_until(self, end, _):
        return self.read(found.end() if (found := re.search(end, self.unread)) else -1, _)

    def drain(self):
        return self.read(len(self.unread), 0)


def test_opening_identifies_the_filter_and_deafens_its_sync_input():
    with Transcript(*CLEAR, WHO, *NO_SYNC) as varispec:
        unit = varispec.open("50527")
    assert (*unit, unit.model, unit.response_s) == (
        "137",
        850,
        1800,
        "50527",
        "VariSpec LNIR",
        0.15,
    )


def test_a_sleeping_filter_is_woken_by_its_serial_number():
    asleep = [(b"V ?\r", b"V ?\r"), (b"A 50527\r", b"A 50527\r")]
    with Transcript(*CLEAR, *asleep, *CLEAR, WHO, *NO_SYNC) as varispec:
        assert varispec.open("50527").firmware == "137"


def test_a_cold_filter_is_initialised_and_exercised():
    initialise = [(b"@", b"@@"), (b"I 1\r", b"I 1\r"), (b"!", b"!<"), (b"!", b"!>"), (b"@", b"@A")]
    exercise = [(b"@", b"@A"), (b"E 1\r", b"E 1\r"), (b"!", b"!>"), (b"@", b"@C")]
    with Transcript(*initialise, *exercise) as varispec:
        assert varispec.prepare()


@pytest.mark.parametrize(
    "mishap",
    [
        [(b"W 1450.00\r", b"W 1350.00\r")],
        [(b"W 1450.00\r", b"W 14")],
        [*TUNE[:1], (b"!", b"!?")],
        [*TUNE[:3], (b"@", b"@\xc3")],
        [*TUNE[:3], (b"@", b"@c"), (b"R ?\r", b"R ?\rR    12\r")],
        [*TUNE[:4], (b"W ?\r", b"W ?\rW 1440.00\r")],
        [*TUNE[:4], (b"W ?\r", b"W ?\rW*\r")],
        [*TUNE[:4], (b"W ?\r", b"W ?\rY 1450.00\r")],
        [*TUNE[:4], (b"W ?\r", b"W ?\rW nan\r")],
    ],
)
def test_a_doubtful_tuning_is_done_again(mishap):
    with Transcript(*mishap, *CLEAR, *TUNE) as varispec:
        varispec.retry(lambda: varispec.tune(1450, 0))
    assert varispec.retries == 1


def test_a_lasting_error_is_given_in_words():
    refusal = [*TUNE[:3], (b"@", b"@c"), (b"R ?\r", b"R ?\rr    13\r")]
    with (
        Transcript(*refusal, *CLEAR, *refusal, *CLEAR, *refusal) as varispec,
        pytest.raises(InstrumentError, match="error 13: its drive level is out of range"),
    ):
        varispec.retry(lambda: varispec.tune(1450, 0))


@pytest.mark.parametrize(
    ("variant", "exchanges"),
    [
        (
            {},
            [
                (b"W 1450.00\r", b""),
                (b"!", b">"),
                (b"W ?\r", b"W 1450.00\r"),
                (b"W 3000\r", b""),
                (b"@", b"c"),
                (b"R ?\r", b"R    12\r"),
                (b"W?\r", b"W 1450.00\r"),
                (b"R 1\r", b""),
                (b"@", b"C"),
                (b"V ?\r", b"v   137  1200.00  2450.00 50317\r"),
                (b"G ?\r", b"G     1\r"),
                (b"W 12\x1b", b""),
                (b"W >\rB 1\rW ?\r", b"1455.00\r"),
                (b"D 1300\rD 1400\rP 0\rX 1\rW ?\r", b"1400.00\r"),
                (b"@", b"O"),
                (b"B 2\r", b"B     2\r"),
                (b"S ?\r", b"S     1\r"),
            ],
        ),
        (
            {"out_of_range": "star", "awake": "0"},
            [(b"W 3000\rW ?\r", b"W*\r"), (b"S ?\r", b"S     0\r")],
        ),
        (
            {"filter_at_start": "cold"},
            [(b"@", b"@"), (b"W 1450\rR ?\r", b"R     4\r"), (b"W ?\r", b"W*\r")],
        ),
    ],
)
def test_the_emulator_speaks_as_the_manual_does(tmp_path, variant, exchanges):
    defaults = {name: choices[0] for name, choices in FILTER_VARIANTS.items()}
    port = FilterHousing(
        tmp_path / "tty", defaults | variant, lambda _: False, lambda *_: None
    ).port
    port.plug()
    try:
        with closing(SerialLine(str(port.path), 9600)) as line:
            for sent, answer in exchanges:
                line.write(sent)
                assert line.read(len(sent + answer), 30) == sent + answer
            assert line.drain() == b""
    finally:
        port.unplug()
