import json
import time
from contextlib import closing

import numpy as np
import pytest

from rows import event, typed
from samples import library
from spectraqc.algorithms.errors import InputError
from spectraqc.config.qualification import shipped
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.protocol.commands import (
    ApproveMethod,
    FinishQualification,
    StartQualification,
    SubmitMethod,
)
from spectraqc.daemon.protocol.decisions import Result
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.station import Station
from spectraqc.daemon.workflows.qualification.standard_files import command_for
from spectraqc.drivers.driver import Driver
from spectraqc.simulator.seeded import SeededDriver
from standards import NIR_STEPS, nir_scans, write_scans
from stations import eventually
from workflows import Started


def states(bench):
    return {i["name"]: i["qualification"] for i in ask(bench.data, "status", 60)["instruments"]}


def missed(result):
    return {f["test"] for f in result["figures"] if f["outcome"] == "not met"}


def test_a_sound_simulator_passes_and_a_shift_and_a_noisy_lamp_are_caught(cli, bench):
    bench.simulator(name="sound", qualification="nir")
    bench.simulator(name="shifted", qualification="nir", shift_nm=2)
    bench.simulator(name="noisy", qualification="nir", lamp_noise=0.002)
    bench.serve()

    def qualify(name, *flags):
        return cli("qualify", bench.path, "--instrument", name, "--json", *flags)

    sound, shifted, noisy = map(qualify, ("sound", "shifted", "noisy"))
    assert (sound.status, shifted.status, noisy.status) == (0, 1, 1)
    assert missed(shifted.lines[0]) == {"wavelength"}
    found = {
        f["name"]: f["value"] for f in shifted.lines[0]["figures"] if f["test"] == "wavelength"
    }
    assert found["1598.2 nm"] == pytest.approx(1600.2, abs=0.05)
    assert found["1021.4 nm"] is None
    assert missed(noisy.lines[0]) == {"noise"}
    assert [each["state"] for each in states(bench).values()] == ["current", "failed", "failed"]

    rows, recorded = bench.decisions(), bench.events("qualification")[0]
    assert {(row["purpose"], row["verdict"]) for row in rows} == {("qualification", "review")}
    assert [seq for each in recorded["scans"].values() for seq in each] == list(range(1, 18))
    assert recorded["profile_text"] == shipped("nir").read_text()
    assert recorded["serial_number"] == "SIMULATED-1"
    # The station is not regulated, and the standards took no sample's number.
    (drum,) = ask(bench.data, "sample", 60, instrument="noisy")
    assert drum["sample_id"] == "drum-00001"
    assert "qualification_failed" not in json.dumps(drum["reasons"])

    assert qualify("sound", "--finish").refused("No qualification of sound is under way")
    assert qualify("sound", "--step", "whte").refused("Did you mean 'white'")
    steps = qualify("sound", "--step", "White").lines[0]["steps"]
    assert [step["taken"] for step in steps] == [0, 4, 0, 0, 0, 0]
    with pytest.raises(InputError, match="has all its scans"):
        ask(bench.data, "sample", 60, instrument="sound", standard="white")
    assert qualify("sound", "--finish").refused("lack scans: wavelength, grey-80")
    assert qualify("sound", "--abandon").lines[0]["abandoned"]
    assert states(bench)["sound"]["state"] == "current"
    qualify("shifted", "--step", "wavelength")
    assert qualify("shifted", "--abandon").lines[0]["verdict"] == "fail"

    report = bench.folder / "trend.html"
    history = cli("qualification", "history", bench.path, "--json", "--report", report)
    assert (history.status, [len(each["results"]) for each in history.lines]) == (1, [1, 2, 1])
    shares = [point["margin_used"] for point in history.lines[1]["trend"][0]["points"]]
    assert shares == pytest.approx([2, 2], abs=0.05)  # 2 nm, where 1 nm is allowed
    assert "Trend" in report.read_text()
    assert cli("records", "verify", bench.path).status == 0


def test_files_qualify_a_folder_once(cli, bench, tmp_path):
    (tmp_path / "in").mkdir()
    bench.add("folder", library(), folder="in", qualification="nir").serve()
    table = write_scans(tmp_path / "standards.csv", nir_scans())
    assert cli("qualify", bench.path).refused("files of the standards")
    assert cli("qualify", bench.path, table).status == 0
    assert states(bench)["nir"]["state"] == "current"
    assert cli("qualify", bench.path, table).refused("in the record already")
    assert cli("records", "verify", bench.path).status == 0


def test_a_driver_that_restarts_loses_its_scans(cli, bench):
    bench.simulator(qualification="nir", faults=[{"at": 2, "kind": "disconnect"}]).serve()
    ask(bench.data, "sample", 60)
    assert cli("qualify", bench.path, "--step", "white").status == 0
    with pytest.raises(InputError, match="unplugged"):
        ask(bench.data, "sample", 60)
    eventually(lambda: len(bench.events("run_opened")) == 2)
    assert cli("qualify", bench.path, "--json").lines[0]["unused_scans"] == [2, 3, 4, 5]
    assert ask(bench.data, "sample", 60)[0]["sample_id"] == "drum-00002"


class Regulated:
    """A regulated station with no processes, so that the clock can be moved."""

    def __init__(self, bench, writer, record):
        self.bench, self.writer, self.record = bench, writer, record
        self.rng = np.random.default_rng(0)

    def restart(self, serial="A"):
        station = Station.load(self.bench.set("station", regulated=True).path)
        self.daemon = Started(station, self.writer, self.record)
        self.enter, method = self.daemon.enter, station.instruments["nir"].method
        if self.daemon.state.methods.status("nir")["reason"]:
            self.enter(SubmitMethod(name="library", reason="New."), "cy", method=method)
            self.enter(ApproveMethod(method=method.hash, reason="Sound."))
        self.daemon.add(
            typed(event("run_opened", "nir", run="1", details={"serial_number": serial}))
        )

    def scan(self, **faults):
        self.enter(StartQualification())
        for name, spectrum in nir_scans(self.rng, **faults):
            self.enter(command_for(name, "file", spectrum))

    def qualify(self, **faults):
        self.scan(**faults)
        self.enter(FinishQualification())

    def codes(self):
        """Why a test that its method passed is refused."""
        passed = self.daemon.decided(result=Result("pass", identity="Caffeine"))
        result = self.daemon.add(passed)[-1].result
        codes = [reason.code for reason in result.reasons]
        outcome = result.verdict, result.identity
        assert outcome == (("invalid", None) if codes else ("pass", "Caffeine"))
        return codes


@pytest.fixture
def regulated(bench):
    bench.data.mkdir()
    (bench.folder / "own.toml").write_text(shipped("nir").read_text())
    with closing(Writer(bench.data)) as writer, open_record(bench.data) as record:
        yield Regulated(bench, writer, record)


def test_a_regulated_instrument_judges_only_while_it_is_qualified(regulated, bench):
    bench.replay(qualification="own.toml")
    regulated.restart()
    assert regulated.codes() == ["not_qualified"]
    regulated.qualify(shift_nm=2)
    regulated.restart()
    assert regulated.codes() == ["qualification_failed"]
    regulated.qualify()
    assert regulated.codes() == []
    regulated.restart(serial="B")
    assert regulated.codes() == ["not_qualified"]
    profile = bench.folder / "own.toml"
    profile.write_text(profile.read_text() + "# A comment changes nothing.\n")
    regulated.restart()
    assert regulated.codes() == []
    profile.write_text(profile.read_text().replace("mean_mau = 0.3", "mean_mau = 3"))
    regulated.restart()
    assert regulated.codes() == ["not_qualified"]


@pytest.mark.parametrize("days", [183, -1])
def test_no_clock_revives_a_lapsed_qualification(regulated, bench, monkeypatch, days):
    bench.replay(qualification="nir")
    regulated.restart()
    regulated.qualify()
    now = time.time()
    with monkeypatch.context() as clock:
        clock.setattr(time, "time", lambda: now + 181 * 86400)
        assert regulated.codes() == []
        clock.setattr(time, "time", lambda: now + days * 86400)
        assert regulated.codes() == ["qualification_lapsed"]
    regulated.restart()
    assert regulated.codes() == ["qualification_lapsed"]
    regulated.qualify()
    assert regulated.codes() == []


def test_a_lapse_while_the_daemon_was_down_is_recorded_after_its_start(
    regulated, bench, monkeypatch
):
    bench.replay(qualification="nir")
    regulated.restart()
    regulated.qualify()
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 183 * 86400)
    regulated.restart()
    kinds = [fact.kind for fact in regulated.daemon.committed]
    assert kinds == ["run_interrupted", "started", "qualification_lapsed", "run_opened"]


def test_old_scans_do_not_count(regulated, bench, monkeypatch):
    bench.replay(qualification="nir")
    regulated.restart()
    regulated.scan()
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 121 * 60)
    with pytest.raises(InputError, match="120 minutes"):
        regulated.enter(FinishQualification())


def test_an_open_qualification_costs_no_more_as_the_lines_tests_pile_up(regulated, bench):
    bench.replay(qualification="nir")
    regulated.restart()
    regulated.scan()
    scan = bench.query("SELECT * FROM decisions")[0]

    def steps_of_sqlite():
        steps = []
        regulated.record.set_progress_handler(lambda: steps.append(1), 10)
        assert regulated.daemon.state.status("nir")["qualification"]["steps"][0]["taken"]
        return len(steps)

    before = steps_of_sqlite()
    regulated.writer.append([Entry("decisions", {**scan, "purpose": "test"})] * 1000)
    assert steps_of_sqlite() < 2 * before


def test_a_standard_in_the_beam_is_never_judged_as_a_sample(regulated, bench, monkeypatch):
    monkeypatch.setattr(SeededDriver, "presents_standards", Driver.presents_standards)
    bench.simulator(qualification="nir")
    regulated.restart()
    regulated.enter(StartQualification())
    regulated.restart()
    assert regulated.codes() == ["qualifying"]
    with pytest.raises(InputError, match="its own scans"):
        regulated.enter(command_for("white", "file", nir_scans()[0][1]))
    regulated.enter(FinishQualification(abandon=True))
    eventually(lambda: regulated.codes() == ["not_qualified"])


def test_an_operator_is_prompted_for_each_step_and_then_to_clear_the_beam(cli, monkeypatch):
    steps = [{"standard": s, "scans": n, "taken": 0, "prompt": f"{s}?"} for s, n in NIR_STEPS]
    steps[0]["taken"] = steps[0]["scans"]
    state = {"presented_by": "operator", "under_way": True, "steps": steps}
    happened = []

    class Daemon:
        def status(self):
            return {"instruments": [{"name": "nir", "qualification": state}]}

        def measure(self, command, instrument):
            happened.append(command.standard)
            return [{"verdict": "review"}]

    class Terminal:
        def isatty(self):
            return True

        def readline(self):
            happened.append("enter")
            return "\n" if happened.count("enter") < len(steps) else ""

    monkeypatch.setattr("spectraqc.cli.qualification.steps.connect", lambda *_: Daemon())
    assert cli("qualify", "station.toml").refused("no terminal", "--unattended")
    result = cli("qualify", "station.toml", stdin=Terminal())
    assert happened[:7] == ["enter", *["white"] * 4, "enter", "grey-80"]
    assert (result.status, result.out) == (2, "")
    assert "Take the standard away" in result.err
    assert "wavelength?" not in result.err
