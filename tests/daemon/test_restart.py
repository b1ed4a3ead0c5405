"""The state that a restart rebuilds is the live state, whatever was asked and whatever failed."""

import random
import sqlite3
import time
from collections import Counter
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from histories import biased_assay
from rows import event, typed
from samples import assay, library
from spectraqc.algorithms import InputError
from spectraqc.config.uniformity import UniformityRule
from spectraqc.daemon.access.sessions import WrongPassword
from spectraqc.daemon.protocol import commands
from spectraqc.daemon.protocol.decisions import Result
from spectraqc.daemon.protocol.requests import Request
from spectraqc.daemon.records.store.reader import FILE_NAME, open_record, select
from spectraqc.daemon.records.store.verify import verify
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.station import Station
from spectraqc.daemon.workflows.qualification.standard_files import command_for
from spectraqc.daemon.workflows.state import StationState
from spectraqc.methods import MethodFile, Reason
from standards import nir_scans
from workflows import Started

USERS, INSTRUMENTS, STEPS = ("ann", "bo", "cy"), ("dock", "line"), 160


def to_rounding(charts):
    """A restart replays 200 points. What the moving average keeps of those before is rounding."""
    return {name: vars(chart) | {"ewma": round(chart.ewma, 9)} for name, chart in charts.items()}


def picture(state):
    """All that a daemon keeps of its record. Sessions are left out, since a restart ends them."""
    qualification, methods = state.qualifications.of("dock"), state.methods.registry.methods
    return {
        "accounts": dict(state.accounts),
        "registry": state.methods.registry,
        "in use": [state.methods.in_use(name).hash for name in INSTRUMENTS],
        "status": [state.status(name) for name in INSTRUMENTS],
        "charts": {
            name: (
                watch.limits and watch.limits.detail(),
                to_rounding(watch.charts),
                watch.gathered,
            )
            for name, watch in state.drift.watches.items()
        },
        "qualification": (
            qualification.validity.fault(),
            qualification.validity.lapsed,
            qualification.validity.serial_number,
            qualification.attempt.started and qualification.attempt.started.stamp,
        ),
        "cases": {digest: list(state.cases.of_method(digest)) for digest in methods},
    }


class RandomDay:
    """A station at which random things are done. Each `do_` method is one such thing."""

    def __init__(self, bench, writer, record, seed):
        bench.add("replay", library(), "dock", files=["none.csv"], qualification="nir")
        bench.add("simulator", assay(), "line", scene="tablet-line", drift_baseline=10)
        self.station, self.writer, self.record = Station.load(bench.path), writer, record
        self.path, self.rng, self.noise = bench.data / FILE_NAME, random.Random(seed), seed
        self.methods = [MethodFile.of(each) for each in (library(), assay(), biased_assay())]
        self.daemon, self.sent, self.ahead_s = Started(self.station, writer, record), [], 0

    def step(self):
        weights = {
            "do_tests": 6,
            "do_method": 6,
            "do_sign_in": 2,
            "do_batch": 2,
            "do_user": 2,
            "do_qualify": 2,
        }
        names = [name for name in dir(self) if name.startswith("do_")]
        (name,) = self.rng.choices(names, [weights.get(each, 1) for each in names])
        with suppress(InputError):
            getattr(self, name)()

    def enter(self, command, instrument=None, **prepared):
        self.daemon.enter(command, self.rng.choice(USERS), instrument, **prepared)

    def do_tests(self):
        rng, name = self.rng, self.rng.choice(("dock", "line", "line", "line"))
        shift, tests = rng.choice((0, 0, 0, 4)), []
        for _ in range(rng.randint(1, 14)):
            verdict = rng.choices(("pass", "fail", "review", "invalid"), (12, 2, 1, 1))[0]
            value = None if verdict == "invalid" or name == "dock" else rng.gauss(50 + shift, 1)
            reasons = () if verdict == "pass" else (Reason("made_up", "", rng.choice((value, 1))),)
            scores = {"residual": rng.lognormvariate(0, 0.2), "fingerprint": rng.choice(([], [1]))}
            result = Result(verdict, reasons, value=value, scores=scores)
            lot = rng.choices((None, "b0", "another"), (10, 1, 1))[0]
            tests.append(self.daemon.decided(name, result, lot=lot, frame=len(self.sent)))
            self.sent.append(tests[-1].frame)
        self.daemon.add(*tests)

    def do_new_run(self):
        details = {"serial_number": self.rng.choice("AAAB")}
        self.daemon.add(typed(event("run_opened", "dock", run=str(self.noise), details=details)))

    def do_batch(self):
        rule, name = UniformityRule(label_claim=50), f"B{self.rng.randrange(20)}"
        start = commands.StartBatch(batch=name, rule=rule)
        self.enter(self.rng.choice((start, *[commands.CloseBatch()] * 2)), "line")

    def do_reset_charts(self):
        if self.rng.random() < 0.3:
            self.enter(commands.ResetCharts(reason="A new lamp."), self.rng.choice(INSTRUMENTS))

    def do_method(self):
        method = self.rng.choice(self.methods)
        about = {"method": method.hash, "reason": "At random."}
        (command,) = self.rng.choices(
            (
                commands.SubmitMethod(name=f"m{self.rng.randrange(9)}", reason="New."),
                commands.AttachValidation(method=method.hash, met=self.rng.random() < 0.5),
                commands.ApproveMethod(**about),
                commands.ActivateMethod(**about),
                commands.RetireMethod(**about),
            ),
            (3, 1, 3, 8, 0.15),
        )
        self.enter(command, "line", method=method, attachment=self.rng.randbytes(4))

    def do_user(self):
        rng, about = self.rng, {"name": self.rng.choice(USERS), "reason": "At random."}
        roles = ("administrator", rng.choice(("qa", "chemist")))
        command = rng.choice(
            (
                commands.AddUser(full_name="A name", roles=roles, **about),
                commands.ChangeUser(roles=roles, enabled=rng.random() < 0.8, unlock=True, **about),
            )
        )
        self.enter(command, new_password=rng.choice((None, f"hash {rng.random()}")))

    def do_sign_in(self):
        state, name = self.daemon.state, self.rng.choice(USERS)
        request = Request(key="", action="sign_in", deadline=0, operator="", origin=str(self.noise))
        right = name in state.accounts and self.rng.random() < 0.4
        self.noise += 1
        try:
            state.sessions.confirm(name, state.accounts[name].password if right else "x", request)
        except WrongPassword as refusal:
            self.daemon.journal.enter(refusal.facts)
        else:
            self.daemon.enter(commands.SignIn(), name)

    def do_qualify(self):
        rng, attempt = self.rng, self.daemon.state.qualifications.of("dock").attempt
        if not attempt.started:
            self.enter(commands.StartQualification(), "dock")
            return
        self.noise += 1
        scans = nir_scans(np.random.default_rng(self.noise), shift_nm=rng.choice((0, 0, 2)))
        for name, spectrum in scans[: rng.choice((3, 99, 99))]:
            with suppress(InputError):
                self.enter(command_for(name, "file", spectrum), "dock")
        self.enter(commands.FinishQualification(abandon=True), "dock")

    def do_let_time_pass(self):
        self.ahead_s += self.rng.choice((60, 3600, 200 * 86400))
        self.daemon.add()

    def do_restart(self):
        if not self.daemon.journal.is_behind:  # or the drivers would have to send it again
            self.daemon = Started(self.station, self.writer, self.record)

    @contextmanager
    def refusing(self):
        """SQLite itself refuses the last statement of each commit."""
        with closing(sqlite3.connect(self.path, isolation_level=None)) as other:
            other.execute(
                "CREATE TRIGGER t BEFORE UPDATE ON head BEGIN SELECT RAISE(FAIL, 'x'); END"
            )
            yield
            other.execute("DROP TRIGGER t")

    @contextmanager
    def moved_during_a_commit(self):
        """The rows reach the file, but the writer finds that the file has been moved."""
        commit, aside = self.writer._commit, self.path.with_name("moved.db")

        def and_move(entries):
            rows = commit(entries)
            self.path.rename(aside)
            return rows

        self.writer._commit = and_move
        yield
        del self.writer._commit
        with suppress(FileNotFoundError):
            aside.rename(self.path)


@pytest.mark.parametrize("seed", [0, 1, 3, 6])  # the last has more tests than a restart replays
def test_a_restart_rebuilds_the_live_state_after_random_commands_and_failed_commits(
    bench, monkeypatch, seed
):
    bench.set("users", sign_in=seed % 3 == 0, lockout_attempts=3)
    bench.data.mkdir()
    (bench.folder / "none.csv").write_text("sample_id,1,2\na,1,2\n")
    with closing(Writer(bench.data)) as writer, open_record(bench.data) as record:
        day, now = RandomDay(bench, writer, record, seed), time.time
        monkeypatch.setattr(time, "time", lambda: now() + day.ahead_s)
        for step in range(STEPS):
            (trouble,) = day.rng.choices(
                (suppress, day.refusing, day.moved_during_a_commit), (8, 1.5, 0.5)
            )
            with trouble():
                day.step()
                if trouble == day.refusing:  # what could not be committed has changed nothing
                    assert picture(day.daemon.state) == picture(StationState(day.station, record))
            assert day.daemon.journal.flush()
            assert picture(day.daemon.state) == picture(StationState(day.station, record)), step

        assert verify(record).problems == []
        assert [row["frame"] for row in select(record, "decisions", purpose="test")] == day.sent
        kinds = Counter(row["kind"] for row in select(record, "events"))
        assert kinds["record_recovered"] >= 5
        assert len(kinds) >= 15
