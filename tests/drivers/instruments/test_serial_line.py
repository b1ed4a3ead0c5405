from contextlib import closing

import pytest

from serial_benches import scripted
from spectraqc.drivers.driver import InstrumentError
from spectraqc.drivers.instruments.replies import ReplyError
from spectraqc.drivers.instruments.serial_line import SerialLine
from spectraqc.simulator.emulators.ports import TerminalPort


def test_replies_are_cut_where_asked_and_the_rest_is_kept(tmp_path):
    with (
        scripted(tmp_path, (b"?", b"one\rtwo\r\x00\x11\x13")) as port,
        closing(SerialLine(port, 9600)) as line,
    ):
        line.write(b"?")
        assert line.read_until(b"\r", 30) == b"one\r"
        assert line.read(4, 30) == b"two\r"
        assert line.read(1, 30) == b"\0"
        with pytest.raises(ReplyError, match="an incomplete reply"):
            line.read(3, 0.05)
        assert line.drain() == b"\x11\x13"  # XON and XOFF are data
        with pytest.raises(ReplyError, match="no reply"):
            line.read(1, 0.05)


def test_a_port_that_cannot_be_opened_says_why(tmp_path):
    (tmp_path / "file").touch()
    with scripted(tmp_path) as port, closing(SerialLine(port, 9600)):
        for name, advice in {
            port: "Another program",
            str(tmp_path / "absent"): "no such port",
            str(tmp_path / "file"): "Check that it is a serial port",
        }.items():
            with pytest.raises(InstrumentError, match=advice):
                SerialLine(name, 9600)


def test_an_unplugged_port_is_gone_and_not_merely_slow(tmp_path):
    port = TerminalPort(lambda line: line.pause(300), tmp_path / "port")
    port.plug()
    with closing(SerialLine(str(port.path), 9600)) as line:
        port.unplug()
        for use in (lambda: line.read(1, 30), lambda: line.write(b"?"), line.drain):
            with pytest.raises(InstrumentError, match="has gone"):
                use()
