"""The driver against the emulator, over PyVISA-py and without the daemon."""

import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
from pydantic import ValidationError

from spectraqc.algorithms.errors import InputError
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.drivers.instruments.aq6375 import Aq6375Driver
from spectraqc.simulator.emulators.aq6375 import Aq6375Emulator
from stations import eventually

RESOURCE = "TCPIP::127.0.0.1::1::SOCKET"  # for settings that are never opened
BRIEF_S = 0.6  # for tests that must sit out a silence


def make(**keys):
    keys = {"name": "osa", "driver": "aq6375", "method": "m.sqm", **keys}
    return Aq6375Driver(Aq6375Driver.schema.model_validate(keys))


class Rig:
    def __init__(self, stack, folder, **variants):
        self.stack, self.emulator = stack, stack.enter_context(Aq6375Emulator(folder, **variants))
        self.analyser = self.emulator.analyser

    def open(self, **keys):
        keys = {**self.emulator.keys(), "points": 101, "reply_s": 30, **keys}
        self.driver = self.stack.enter_context(closing(make(**keys)))
        self.about = self.driver.open(None, False)
        return self

    def grey(self, share):
        """A reading of a grey tile, which is checked against the white one."""
        if not hasattr(self, "white"):
            self.white = self.driver.capture(Role.REFERENCE).values
        self.emulator.stage.reflectance = lambda nm: np.full_like(nm, 0.99 * share)
        reading = self.driver.acquire(None)
        assert reading.problem is None
        ratio = reading.signal.values / self.white
        np.testing.assert_allclose(ratio[np.isfinite(ratio)], share, rtol=0.01)
        return reading


@pytest.fixture
def rig(tmp_path):
    with ExitStack() as stack:
        yield lambda **variants: Rig(stack, tmp_path, **variants)


def test_settings_are_applied_and_described(rig):
    osa = rig(out_of_range="refused")
    osa.analyser.execute(":SENS:WAV:STOP 1300nm")  # below the new start
    osa.open(start_nm=1500, stop_nm=2000.5, resolution_nm=0.5, sensitivity="HIGH2", trace="TRC")
    assert (osa.analyser.start, osa.analyser.stop, osa.analyser.slit) == (1500, 2000.5, 0.5)
    assert osa.analyser.execute(":SENS:SENS?;:TRAC:ATTR:TRC?") == b"4;0"
    assert osa.about.details["serial_number"] == "EMULATED1"
    assert osa.about.details["settings"]["stop_nm"] == 2000.5
    assert osa.about.standards == (Role.DARK, Role.REFERENCE)
    assert osa.grey(0.5).signal.axis.extent == (1500, 2000.5)


@pytest.mark.parametrize(
    "variants",
    [
        {"model": "AQ6375", "ready": "ready", "terminator": "lf", "clients": "many"},
        {"error_register": "unknown", "zero_command": "unknown"},
        {"link": "rs232"},
    ],
    ids=lambda variants: "-".join(variants),
)
def test_every_variant_measures(rig, variants):
    osa = rig(**variants).open(reply_s=BRIEF_S if "zero_command" in variants else 30)
    assert "retried" not in osa.grey(0.5).metadata
    assert osa.driver.health() == {"warnings": []}
    osa.emulator.unplug()
    with pytest.raises(InstrumentError, match=r"has gone\. Check the cable"):
        osa.driver.health()


@pytest.mark.parametrize(
    ("transfer", "faults"),
    [("REAL,32", ["corrupt", "stale"]), ("REAL,64", ["garbled", "partial"])],
)
def test_a_spoiled_block_is_measured_again(rig, transfer, faults):
    osa = rig().open(transfer=transfer, reply_s=BRIEF_S)
    assert osa.grey(0.9).signal.axis.values.tolist() == list(range(1200, 2401, 12))
    for share, fault in zip((0.3, 0.6), faults, strict=True):
        osa.emulator.inject(fault)
        assert osa.grey(share).metadata["retried"]
    osa.emulator.inject("terminator")
    assert "retried" not in osa.grey(0.8).metadata


@pytest.mark.parametrize(
    ("variants", "fault", "words"),
    [
        ({"aborted_trace": "old"}, "aborted", "earlier sweep's levels"),
        ({"aborted_trace": "short"}, "aborted", "90 of 101 points"),
        ({"abort_event": "unset"}, "aborted", "was stopped"),
        ({"while_zeroing": "lost"}, "zeroing", "no reply"),
        ({}, "fixed", "trace_mode is FIX"),
        ({}, "front_panel", "resolution_nm is 1.0"),
        ({}, "linear", "not in dBm"),
    ],
)
def test_a_spoiled_sweep_is_named_and_made_again(rig, variants, fault, words):
    osa = rig(**variants).open(reply_s=BRIEF_S)
    osa.grey(0.9)
    osa.emulator.inject(fault)
    assert words in osa.grey(0.4).metadata["retried"][0]


def test_points_that_an_aborted_sweep_left_blank_are_no_levels(rig):
    osa = rig(aborted_trace="blank").open()
    osa.grey(0.9)
    osa.emulator.inject("aborted")
    assert np.isnan(osa.grey(0.4).signal.values).tolist() == [False] * 90 + [True] * 11
    assert "no signal at 11 of 101" in osa.driver.health()["warnings"][0]


def test_a_sweep_begun_on_the_last_sample_is_not_taken_for_this_one(rig):
    osa = rig().open()
    osa.grey(0.9)
    osa.analyser.sweep_s = 60
    osa.analyser.execute(":INIT:SMOD REP;:INIT;:TRAC:ATTR:TRA MAX")
    osa.analyser.sweep_s = 0.02
    assert len(osa.driver.health()["warnings"]) == 2
    assert osa.grey(0.4).metadata["restored"] == [
        "sweep_mode is REPEAT, not SINGLE",
        "trace_mode is MAX, not WRITE",
    ]
    assert osa.driver.health() == {"warnings": []}


def test_an_earlier_sweep_that_ignores_the_abort_is_not_taken_either(rig):
    osa = rig().open()
    osa.grey(0.9)
    osa.analyser.sweep_s, osa.analyser._abort = 0.2, lambda share: None
    osa.analyser.execute(":INIT")
    osa.grey(0.4)


def test_the_old_command_format_is_named(rig):
    osa = rig()
    osa.analyser.native = False
    with pytest.raises(InstrumentError, match="not AQ6317"):
        osa.open(reply_s=0.3)


def test_tries_are_bounded(rig):
    osa = rig().open(sweep_s=0.05)
    osa.analyser.sweep_s = 60
    reading = osa.driver.acquire(None)
    assert (reading.signal, osa.analyser.sweeps) == (None, 3)
    assert "Raise `sweep_s`" in reading.problem
    with pytest.raises(InstrumentError, match="did not end"):
        osa.driver.capture(Role.REFERENCE)


def test_without_automatic_zeroing_each_standard_zeroes(rig):
    osa = rig().open(auto_zero=False)
    osa.analyser.zeroing_s = 0.05
    dark = osa.driver.capture(Role.DARK)
    osa.grey(0.5)
    assert np.isfinite(dark.values).all()
    assert (osa.analyser.zeroings, osa.analyser.execute(":CAL:ZERO?")) == (2, b"0")


@pytest.mark.parametrize(
    ("variants", "keys", "words"),
    [
        ({}, {"serial_number": "91X"}, "serial number 'EMULATED1', not '91X'"),
        ({}, {"points": 51}, "points is 101, not 51"),
        ({"out_of_range": "refused"}, {"points": 51}, "points is 1001, not 51"),
        ({"model": "AQ6375"}, {"double_speed": True}, "needs an AQ6375B"),
    ],
)
def test_what_the_analyser_cannot_do_is_refused(rig, variants, keys, words):
    with pytest.raises(InstrumentError, match=words):
        rig(**variants).open(**keys)


def test_51_points_are_used_if_the_analyser_takes_them(rig):
    assert len(rig(least_points="51").open(points=51).grey(0.5).signal.axis) == 51


def test_another_unit_on_the_same_link_is_refused(rig):
    osa = rig().open()
    osa.analyser.identity = "YOKOGAWA,AQ6375B,EMULATED2,02.08"
    with pytest.raises(InstrumentError, match="now another instrument"):
        osa.driver.acquire(None)


def test_an_absent_busy_or_idle_connection_says_what_to_check(rig):
    osa = rig().open()
    with pytest.raises(InstrumentError, match="no other program"):
        osa.open()
    osa.emulator.unplug()
    with pytest.raises(InstrumentError, match=r"refuses the connection\. Check"):
        osa.open()
    osa = rig(idle="dropped")
    osa.open().emulator.idle_s = 0
    eventually(lambda: not osa.emulator._client_lock.locked())
    with pytest.raises(InstrumentError, match="has gone"):
        osa.driver.health()


@pytest.mark.parametrize("refusal", Aq6375Emulator.variants["refusal"])
def test_a_password_is_tried_plain_and_then_quoted(rig, tmp_path, refusal):
    osa = rig(password="quoted", refusal=refusal)
    osa.emulator.accounts["qc"] = "tungsten"
    (tmp_path / "password").write_text("tungsten\r\n", "utf-16")
    osa.open(user="qc", password_file=tmp_path / "password", reply_s=BRIEF_S)
    assert osa.about.details["model"] == "AQ6375B"


def test_a_bad_password_is_refused_and_never_shown(rig, monkeypatch):
    keys = {"user": "qc", "password_env": "OSA_PASSWORD"}
    with pytest.raises(InputError, match="OSA_PASSWORD is not set"):
        make(resource=RESOURCE, **keys).check()
    for password, words in (("halogen", "refused the log-in"), ("halogen\n*RST", "one line")):
        monkeypatch.setenv("OSA_PASSWORD", password)
        with pytest.raises(InputError, match=words) as refusal:
            rig().open(**keys)
        assert "halogen" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"resource": "?*::INSTR"}, "write TCPIP"),
        ({"resource": "TCPIP::::10001::SOCKET"}, "write TCPIP"),
        ({"resource": "TCPIP::127.0.0.1::70000::SOCKET"}, "write TCPIP"),
        ({"password": "tungsten"}, "Extra inputs"),
        ({"user": 'a"\n*RST'}, "pattern"),
        ({"user": "qc"}, "needs a `password_file`"),
        ({"resolution_nm": 0.3}, "choose from"),
        ({"start_nm": 2000, "stop_nm": 1500}, "must be above"),
        ({"stop_nm": 1201}, "nm apart"),
    ],
)
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        make(**{"resource": RESOURCE, **keys})


def test_checking_a_station_does_not_load_visa():
    code = "import sys, spectraqc.drivers.instruments.aq6375; sys.exit('pyvisa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
