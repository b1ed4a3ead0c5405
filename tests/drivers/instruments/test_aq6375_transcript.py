"""Each end against something other than its partner: a transcript, and PyMeasure's driver.

The forms of the replies, and the first three levels, were recorded from a real AQ6370D
(PyMeasure's tests).
"""

import struct
from collections import deque
from contextlib import closing, contextmanager

import numpy as np
import pytest
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.yokogawa.aq6370series import AQ6375B

from spectraqc.drivers.driver import InstrumentError
from spectraqc.drivers.instruments.aq6375 import Aq6375Driver
from spectraqc.simulator.emulators.aq6375 import Aq6375Emulator
from spectraqc.simulator.emulators.ports import LoopbackPort
from stations import eventually

LOG_IN = [(b'OPEN "anonymous"', b"AUTHENTICATE CRAM-MD5."), (b"", b"ready")]
IDENTIFY = (b"*IDN?", b"YOKOGAWA,AQ6375,90Y403996,02.08")
CLOSE = (b"CLOSE", None)
LEVELS = b"-5.80586383E+001,-4.82452558E+001,-2.10000000E+002" + b",-3.00000000E+001" * 98
METRES = b",".join(b"+1.%03d00000E-006" % n for n in range(500, 601))


def opening(transfer):
    settings = [
        (b":INIT:SMOD", b"1", b"1"),
        (b":SENS:WAV:STAR", b"1500.000nm", b"+1.50000000E-006"),
        (b":SENS:WAV:STOP", b"1600.000nm", b"+1.60000000E-006"),
        (b":SENS:BAND:RES", b"2.000nm", b"+2.00000000E-009"),
        (b":SENS:SENS", b"MID", b"2"),
        (b":SENS:SWE:POIN:AUTO", b"0", b"0"),
        (b":SENS:SWE:POIN", b"101", b"101"),
        (b":TRAC:ATTR:TRA", b"WRITE", b"0"),
        (b":FORM:DATA", transfer, transfer),
        (b":CAL:ZERO", b"ON", b"1"),
    ]
    read_back = [(header + b"?", reply) for header, _, reply in settings]
    return read_back, [
        *LOG_IN,
        (IDENTIFY[0], b"-4.82452558E+001\r\n1\r\n" + IDENTIFY[1]),  # behind a stale buffer
        *[(b":CAL:ZERO?", b"1"), IDENTIFY, (b"*ESR?", b"0"), IDENTIFY, (b":ABOR", None)],
        *[(header + b" " + value, None) for header, value, _ in [*settings, settings[1]]],
        *read_back,
        IDENTIFY,
    ]


@contextmanager
def playing(transcript, **keys):
    left, strays = deque(transcript), []

    def converse(line):
        heard = b""
        while True:
            *messages, heard = (heard + line.receive()).split(b"\r\n")
            for message in messages:
                if not left or left[0][0] != message:
                    return strays.append(message)
                if (reply := left.popleft()[1]) is not None:
                    line.send(reply + b"\r\n")

    port = LoopbackPort(converse)
    port.plug()
    keys |= {"name": "osa", "driver": "aq6375", "method": "m.sqm", "points": 101}
    keys |= {"resource": f"TCPIP::127.0.0.1::{port.number}::SOCKET"}
    try:
        settings = Aq6375Driver.schema(start_nm=1500, stop_nm=1600, **keys)
        with closing(Aq6375Driver(settings)) as driver:
            yield driver
        eventually(lambda: strays or not left, 10)
    finally:
        port.unplug()
        assert not strays
    assert not left


def block(text):
    return b"#3808" + struct.pack("<101d", *map(float, text.split(b",")))


@pytest.mark.parametrize(("transfer", "form"), [(b"ASCII", bytes), (b"REAL,64", block)])
def test_one_spectrum(transfer, form):
    read_back, transcript = opening(transfer)
    condition, event, count = b":STAT:OPER:COND?", b":STAT:OPER:EVEN?", b":TRAC:DATA:SNUM? TRA"
    transcript += [(condition, b"1"), *read_back, (count, b"0"), (b"*CLS;:INIT", None)]
    transcript += [(condition, b"1"), (event, b"0")]  # not yet begun
    transcript += [(condition, b"0"), (event, b"1")]  # an earlier sweep's bit
    transcript += [(condition, b"1"), (event, b"1"), (count, b"101")]
    transcript += [(b":TRAC:Y? TRA", form(LEVELS))] * 2 + [(b":TRAC:X? TRA", form(METRES))] * 2
    transcript += [*read_back, (b"*ESR?", b"0"), IDENTIFY, CLOSE]
    with playing(transcript, transfer=transfer.decode()) as driver:
        details = driver.open(None, False).details
        reading = driver.acquire(None)
    assert [details[key] for key in ("model", "serial_number", "firmware")] == [
        "AQ6375",
        "90Y403996",
        "02.08",
    ]
    assert reading.signal.axis.values.tolist() == list(range(1500, 1601))
    # -60 dBm is a nanowatt, and -30 dBm a microwatt.
    np.testing.assert_allclose(reading.signal.values[:4], [1.5636, 14.979, np.nan, 1000], 1e-4)
    assert reading.metadata == {"no_signal_points": 1}


@pytest.mark.parametrize(
    ("transcript", "words"),
    [
        ([*LOG_IN, (b"*IDN?", b"YOKOGAWA,AQ6370D,90Y403996,02.08")], "is a YOKOGAWA AQ6370D, not"),
        ([(LOG_IN[0][0], b"HTTP/1.1 400 Bad Request")], "does not ask for a password"),
    ],
)
def test_another_instrument_is_refused_before_anything_is_set(transcript, words):
    with playing([*transcript, CLOSE]) as driver, pytest.raises(InstrumentError, match=words):
        driver.open(None, False)


def test_pymeasure_drives_the_emulator(tmp_path):
    with Aq6375Emulator(tmp_path) as emulator:
        ends = {"read_termination": "\r\n", "write_termination": "\r\n", "timeout": 30_000}
        adapter = VISAAdapter(emulator.keys()["resource"], "@py", **ends)
        with closing(adapter.connection):
            osa = AQ6375B(adapter)
            osa.authenticate_ethernet("anonymous")
            assert osa.id.startswith("YOKOGAWA,AQ6375B,")
            osa.reset()
            wanted = {
                "wavelength_span": 200e-9,
                "wavelength_center": 1700e-9,
                "resolution_bandwidth": 1e-9,
                "sample_number": 201,
                "sensitivity": "HIGH1",
                "sweep_mode": "SINGLE",
                "sweep_speed": "2x",
            }
            for name, value in wanted.items():
                setattr(osa, name, value)
            assert {name: getattr(osa, name) for name in wanted} == wanted
            assert (osa.wavelength_start, osa.wavelength_stop) == (1600e-9, 1800e-9)
            assert (osa.TRA.mode, osa.TRB.mode, osa.active_trace) == ("WRITE", "FIX", "TRA")

            sweeps = []
            for holds in ("white", "Caffeine"):
                emulator.place(holds)
                osa.initiate_sweep()
                assert osa.wait_for_sweep_complete(timeout=30, delay=0.01)
                sweeps.append(np.array(osa.get_ydata()))
            nm = 1e9 * np.array(osa.get_xdata())
            np.testing.assert_allclose(nm, np.arange(1600, 1801))
            seen = 0.99 * 10 ** ((sweeps[1] - sweeps[0]) / 10)
            np.testing.assert_allclose(seen, emulator.stage.reflectance(nm), rtol=0.005)
            assert osa.TRA.sample_number == 201
            assert osa.TRA.get_axis_data("Y", (2, 5)) == sweeps[1][2:5].tolist()

            for bits in (32, 64):
                osa.transfer_format = f"REAL,{bits}"
                osa.write(":TRAC:Y? TRA")
                np.testing.assert_allclose(osa.get_binary_data(bits), sweeps[1], rtol=1e-6)
                assert osa.read() == ""
            assert osa.ask("*ESR?") == "0"
