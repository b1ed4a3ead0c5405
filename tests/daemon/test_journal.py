"""Commands, commits and their consequences, with no processes."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from histories import biased_assay
from samples import assay
from spectraqc.algorithms import InputError
from spectraqc.algorithms.control_chart import ControlChart
from spectraqc.config.uniformity import UniformityRule
from spectraqc.daemon.control.handlers import DaemonCommands, handler_table
from spectraqc.daemon.protocol.commands import (
    ActivateMethod,
    CloseBatch,
    RetireMethod,
    StartBatch,
    SubmitMethod,
)
from spectraqc.daemon.protocol.decisions import Decided, Result
from spectraqc.daemon.protocol.events.access import SignInFailed
from spectraqc.daemon.records.store.reader import FILE_NAME, open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.station import Station
from spectraqc.daemon.service import Daemon
from spectraqc.methods import MethodFile, Reason
from workflows import Started


@pytest.fixture
def start(bench):
    bench.add("simulator", assay(), scene="tablet-line", drift_baseline=10).data.mkdir()
    with closing(Writer(bench.data)) as writer, open_record(bench.data) as record:
        yield lambda: Started(Station.load(bench.path), writer, record)


def tablets(daemon, values):
    return [daemon.decided(result=Result("pass", value=v), frame=n) for n, v in enumerate(values)]


def execute(bench, statement):
    with closing(sqlite3.connect(bench.data / FILE_NAME, isolation_level=None)) as other:
        other.execute(statement)


@pytest.mark.parametrize("together", [1, 7, 50])
def test_what_a_test_causes_follows_it_however_the_tests_are_grouped(start, together):
    daemon = start()
    daemon.enter(StartBatch(batch="B", rule=UniformityRule(label_claim=50)))
    values = [49.5, 50.5] * 25
    values[19] = 55  # the limits are 50 +/- 3 * 1 / 1.128
    tests = tablets(daemon, values)
    committed = [f for at in range(0, 50, together) for f in daemon.add(*tests[at : at + together])]
    units = np.cumsum([isinstance(fact, Decided) for fact in committed]).tolist()
    caused = [(n, f.kind) for n, f in zip(units, committed, strict=True) if hasattr(f, "kind")]
    assert caused == [
        (10, "uniformity"),
        (10, "charts_set"),
        (20, "drift_alarm"),
        (30, "uniformity"),
    ]
    assert daemon.state.status("nir")["batch"]["decisions"] == {"pass": 50}


def test_a_command_that_cannot_be_committed_is_refused_and_changes_nothing(start, bench):
    daemon, new = start(), MethodFile.of(biased_assay())
    old = daemon.state.methods.in_use("nir").hash
    daemon.enter(SubmitMethod(name="New", reason="Better."), method=new)
    execute(bench, "CREATE TRIGGER t BEFORE INSERT ON events BEGIN SELECT RAISE(FAIL, 'no'); END")
    with pytest.raises(InputError, match=r"cannot be written \(no\), so nothing is done"):
        daemon.enter(ActivateMethod(method=new.hash, reason="Now."), method=new)
    execute(bench, "DROP TRIGGER t")
    assert [fact.kind for fact in daemon.add()] == ["record_recovered"]
    assert (
        daemon.state.methods.in_use("nir").hash == start().state.methods.in_use("nir").hash == old
    )


def test_a_wrong_password_is_recorded_once_the_record_can_take_it(start, bench):
    daemon = start()
    failed = SignInFailed(operator=None, origin=None, error="unknown name", counted=False)
    execute(bench, "CREATE TRIGGER t BEFORE INSERT ON events BEGIN SELECT RAISE(FAIL, 'no'); END")
    with pytest.raises(InputError, match="cannot be written"):
        daemon.journal.enter([failed], have_happened=True)
    execute(bench, "DROP TRIGGER t")
    assert [fact.kind for fact in daemon.add()] == ["sign_in_failed", "record_recovered"]


def test_a_result_that_is_not_finite_does_not_stop_the_next_start(start):
    daemon = start()
    daemon.enter(StartBatch(batch="B", rule=UniformityRule(label_claim=50, l2=1.79e308)))
    daemon.add(*tablets(daemon, [51.0] * 10))
    ((_, row),) = daemon.enter(CloseBatch())
    assert '"unit_limits":[null,null]' in row["detail"]
    assert start().state.batches.open == {}


def test_a_method_that_comes_back_finds_its_charts_as_it_left_them(start):
    daemon, other = start(), MethodFile.of(biased_assay())
    first = daemon.state.methods.in_use("nir")
    daemon.add(*tablets(daemon, [49.5, 50.5] * 5 + [55.0] * 5))
    daemon.enter(SubmitMethod(name="Other", reason="A trial."), method=other)
    daemon.enter(ActivateMethod(method=other.hash, reason="A trial."), method=other)
    daemon.add(*tablets(daemon, [50.0] * 3))
    assert daemon.state.status("nir")["out_of_control"] == []
    daemon.enter(ActivateMethod(method=first.hash, reason="It is over."), method=first)
    for each in (daemon, start()):
        assert each.state.status("nir")["out_of_control"] == ["assay"]


def test_a_veto_withholds_every_result_and_keeps_the_reason_of_an_unsound_sample(start):
    daemon = start()
    daemon.enter(RetireMethod(method=daemon.state.methods.in_use("nir").hash, reason="Old."))
    sound = Result("pass", (), "Talc", 50.0, (49.0, 51.0), {"residual": 1.0})
    unsound = Result("invalid", (Reason("saturated", "It is saturated."),))
    first, second = daemon.add(*(daemon.decided(result=each) for each in (sound, unsound)))
    assert first.result._replace(reasons=()) == Result("invalid")
    codes = [[reason.code for reason in each.result.reasons] for each in (first, second)]
    assert codes == [["method_retired"], ["method_retired", "saturated"]]


def test_a_failure_in_the_charts_is_one_alarm_and_costs_no_verdict(start, monkeypatch, caplog):
    daemon = start()
    monkeypatch.setattr(ControlChart, "add", lambda *_: 1 / 0)
    committed = daemon.add(*tablets(daemon, [49.5, 50.5] * 15))
    assert [fact.result.verdict for fact in committed if isinstance(fact, Decided)] == ["pass"] * 30
    assert len(caplog.records) == 1
    for each in (daemon, start()):  # which replays the same tests, and still starts
        (alarm,) = each.state.faults.alarms
        assert alarm.startswith("The control charts of nir failed (ZeroDivisionError)")


def test_a_failure_in_linking_cases_costs_the_suspect_only_its_links(start):
    daemon = start()  # its assay cannot compare fingerprints
    suspect = Result("fail", (Reason("unlike", "It is unlike."),), scores={"fingerprint": [1]})
    (recorded,) = daemon.add(daemon.decided(result=suspect))
    assert recorded.result == suspect
    assert daemon.state.faults.alarms[0].startswith("The linking of cases failed")


def test_a_damaged_event_stops_the_start_and_is_named(start, bench):
    start()
    execute(bench, "DROP TRIGGER events_no_update")
    execute(bench, """UPDATE events SET detail = '{"new": 7}' WHERE kind = 'method_activated'""")
    with pytest.raises(InputError, match=r"Event 2 is damaged\. Run `records verify`"):
        start()


def test_a_command_needs_exactly_one_handler(start):
    own, others = DaemonCommands(dict, print), start().state.with_handlers
    with pytest.raises(TypeError, match="GetStatus has 0 handlers"):
        handler_table(*others)
    with pytest.raises(TypeError, match="GetStatus has 2 handlers"):
        handler_table(own, own, *others)


def test_a_stop_that_cannot_be_recorded_is_an_error_even_if_the_record_soon_recovers(
    bench, monkeypatch
):
    daemon, faults = Daemon(Station.load(bench.simulator().path), quiet=True), [OSError("Busy")]

    def check_and_fail_once(self):
        if faults:
            raise faults.pop()

    monkeypatch.setattr(Writer, "check", check_and_fail_once)
    bench.data.mkdir()
    daemon.stop()
    with pytest.raises(InputError, match="cannot be written: Busy"):
        daemon.run()
