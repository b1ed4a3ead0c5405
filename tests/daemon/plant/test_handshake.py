"""The fail-safe rules, on a gate and its registers, with no socket and a clock set by hand."""

import math
import struct
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plants import command, decoded, words
from spectraqc.config.plant import ModbusSection
from spectraqc.daemon.plant import clock
from spectraqc.daemon.plant.gate import Gate, Outcome
from spectraqc.daemon.plant.modbus.block import Block
from spectraqc.daemon.plant.modbus.coding import Coding
from spectraqc.daemon.plant.opc_ua.variables import values
from spectraqc.daemon.plant.results import InstrumentState, Result, ResultFeed
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.clock import timestamp

SETTINGS = ModbusSection(deadline_s=10, hold_s=5, silence_s=2)
READY = InstrumentState("ready", "")


def decision(verdict="pass", **more):
    return {
        **dict.fromkeys(("expected", "lot", "identity", "value", "interval")),
        **{"seq": 1, "time_utc": timestamp(0), "sample_id": "s", "purpose": "test"},
        **{"verdict": verdict, "reportable": False, "reasons": [], "metadata": {}},
        **{"operator": "modbus", "method_hash": "m", **more},
    }


class Line:
    """A block, with the test as both its PLC and its daemon."""

    def __init__(self, continuous=False, counter=0, armed=True):
        self.now, self.requests = 0.0, []
        self.gate = Gate(SETTINGS, continuous, counter)
        self.block = Block(self.gate, Coding(), self._order)
        self.wait(0)
        if armed:
            self.write(100, [0])

    def _order(self, inspection, labels):
        if inspection.measuring:
            self.requests.append((inspection, labels))

    def wait(self, seconds, instrument=READY):
        for step in (*[1] * int(seconds), seconds % 1):
            self.now += step
            if instrument:
                self.gate.update_state(instrument, self.now, self.now)

    def write(self, offset, registers):
        assert self.block.write(offset, registers, self.now)

    def result(self, verdict="pass", age=0, **more):
        return Result(decision(verdict, **more), 1, self.now - age, self.now)

    def answer(self, verdict="pass", request=-1, **more):
        inspection = self.requests[request][0]
        result = self.result(verdict, **{"metadata": {"plc_trigger": inspection.number}, **more})
        self.gate.answer(inspection, result, self.now)
        self.gate.observe(result, self.now)

    @property
    def seen(self):
        return decoded(self.block.read(self.now))

    @property
    def shown(self):
        return self.seen.accept, self.seen.number, self.seen.outcome


def passed(number=7):
    line = Line()
    line.write(100, command(number, "drum", "alpha"))
    assert line.shown == (0, number, "measuring")
    line.answer()
    assert line.shown == (number, number, "pass")
    return line


@pytest.mark.parametrize("verdict", ["fail", "review", "invalid"])
def test_only_a_pass_accepts(verdict):
    line = Line()
    line.write(100, [7])
    line.answer(verdict)
    assert line.shown == (0, 7, verdict)


def test_a_new_block_rejects_and_shows_no_life():
    registers = Block(Gate(SETTINGS, False), Coding(), None).read(0)
    assert registers[:7] == [0] * 7
    assert len(registers) == 200


def test_only_its_own_number_acknowledges_a_result():
    line = passed()
    line.write(101, [6])
    assert line.shown == (7, 7, "pass")
    line.write(101, [7])
    assert line.shown == (0, 7, "acknowledged")


def test_a_result_after_its_deadline_is_never_shown():
    line = Line()
    line.write(100, command(7, deadline_ms=60_000))  # it cannot lengthen the station's
    line.wait(10.5)
    line.answer()
    assert line.shown == (0, 7, "late")


def test_a_late_answer_is_not_taken_for_a_later_trigger_of_the_same_number():
    line = Line()
    line.write(100, command(7, deadline_ms=500))
    line.wait(0.6)
    line.write(100, [0])
    line.write(100, [7])
    line.answer("pass", request=0)
    assert line.shown == (0, 7, "measuring")
    line.answer("fail", request=1)
    assert line.shown == (0, 7, "fail")


def test_a_pass_lapses_after_its_hold():
    line = passed()
    line.wait(4.9)
    assert line.shown == (7, 7, "pass")
    line.wait(0.2)
    assert line.shown == (0, 7, "lapsed")
    assert line.seen.sample == ""


@pytest.mark.parametrize(
    "instrument", [None, InstrumentState("no_record"), InstrumentState("restarting")]
)
def test_a_pass_lapses_for_good_when_the_heartbeat_stops_even_if_nobody_looks(instrument):
    line = passed()
    beat = line.seen.heartbeat
    line.wait(2.1, instrument)
    line.wait(0)
    assert line.seen.heartbeat == beat + 1
    assert line.shown == (0, 7, "lapsed")


def test_an_old_answer_of_the_daemon_is_no_sign_of_life():
    line = passed()
    beat = line.seen.heartbeat
    line.now += 3
    line.gate.update_state(READY, asked=0, now=line.now)
    assert (line.seen.state, line.seen.heartbeat, line.seen.accept) == ("offline", beat, 0)


def test_a_daemon_may_be_silent_while_it_judges_an_image():
    line = Line()
    line.write(100, [7])
    line.wait(6, instrument=None)
    line.answer()
    assert line.shown == (7, 7, "pass")


def test_a_trigger_during_a_measurement_rejects_both_samples():
    line = Line()
    line.write(100, [7])
    line.write(100, [8])
    line.answer()
    assert line.shown == (0, 8, "overrun")
    assert [inspection.outcome for inspection, _ in line.requests] == [Outcome.OVERRUN]
    line.write(100, [9])
    assert line.shown == (0, 9, "measuring")


def test_a_trigger_replaces_a_result_that_was_not_acknowledged():
    line = passed(65535)
    line.write(100, [1])
    assert line.shown == (0, 1, "measuring")
    assert line.requests[-1][1] == {"sample_id": None, "expected": None}


def test_writing_a_trigger_again_measures_nothing_and_other_labels_void_it():
    line = passed()
    line.write(100, command(7, "drum", "alpha"))
    line.write(100, [7])
    assert line.shown == (7, 7, "pass")
    line.write(100, command(7, "next drum", "alpha"))
    assert line.shown == (0, 7, "repeated")
    assert len(line.requests) == 1


def test_a_trigger_left_from_before_a_restart_measures_nothing():
    line = Line(armed=False)
    line.write(100, [7])
    assert (*line.shown, line.seen.ready, line.requests) == (0, 7, "not_armed", 0, [])


@pytest.mark.parametrize(
    "difference",
    [{"metadata": {}}, {"metadata": {"plc_trigger": 8}}, {"purpose": "qualification"}],
)
def test_an_answer_that_is_not_of_this_trigger_rejects(difference):
    line = Line()
    line.write(100, [7])
    line.answer(**difference)
    assert line.shown == (0, 7, "foreign")


def test_someone_else_s_pass_is_shown_over_opc_ua_but_accepts_nothing():
    line = passed()
    assert values(line.gate, line.now)["Accept"] is True
    line.gate.observe(line.result(seq=2, sample_id="theirs"), line.now)
    shown = values(line.gate, line.now)
    assert (shown["SampleId"], shown["Verdict"], shown["Accept"]) == ("theirs", "pass", False)
    line.wait(5.1)
    assert values(line.gate, line.now)["Verdict"].name == "BadNoData"


@pytest.mark.parametrize(
    ("difference", "outcome"),
    [
        ({}, "pass"),
        ({"age": 5.1}, "lapsed"),
        ({"purpose": "collect"}, "foreign"),
        ({"purpose": "qualification"}, "foreign"),
        ({"metadata": {"on_request": True}}, "foreign"),
    ],
)
def test_a_continuous_instrument_offers_only_its_own_fresh_tests(difference, outcome):
    line = Line(continuous=True, counter=65534)
    line.gate.observe(line.result(), line.now)
    assert line.shown == (65535, 65535, "pass")
    line.gate.observe(line.result(**difference), line.now)
    assert (*line.shown, line.seen.counter) == (outcome == "pass", 1, outcome, 65536)


def test_a_continuous_counter_cannot_pass_for_a_trigger_s_number():
    line = Line(continuous=True)
    line.write(100, [1])
    line.gate.observe(line.result(), line.now)
    assert (*line.shown, line.requests) == (0, 1, "refused", [])


@pytest.mark.parametrize(("offset", "length"), [(0, 1), (99, 2), (103, 32), (135, 32), (100, 140)])
def test_results_cannot_be_written_and_labels_only_whole_with_a_trigger(offset, length):
    line = passed()
    before = line.block.read(0)
    assert not line.block.write(offset, [1] * length, 0)
    assert not line.block.write(100, command(8, "drum", "alpha")[:40], 0)
    assert line.block.read(0) == before


@pytest.mark.parametrize("start", [[0xFF41], [0x0041, 0x4200], [0x4005, 0x616C]])
def test_a_claim_that_is_not_text_is_refused_and_not_dropped(start):
    line = Line()
    line.write(100, [7, 0, 0, *words("drum"), *start, *[0] * (32 - len(start))])
    assert (*line.shown, line.requests) == (0, 7, "refused", [])


def test_numbers_and_text_in_either_order():
    usual, swapped = Coding(), Coding(low_word_first=True, low_byte_first=True)
    assert (usual.real(100.5), swapped.real(100.5)) == ([0x42C9, 0], [0, 0x42C9])
    assert (usual.count(65538), swapped.count(65538)) == ([1, 2], [2, 1])
    assert (usual.text("ABC", 2), swapped.text("ABC", 2)) == ([0x4142, 0x4300], [0x4241, 0x43])
    assert usual.text("Aé", 1) == [0x4100]
    assert swapped.read_text([0x4241, 0x2043, 0x5800]) == "ABC"
    for none in (None, 1e300):
        assert math.isnan(struct.unpack(">f", struct.pack(">2H", *usual.real(none)))[0])


_STEPS = st.one_of(
    st.tuples(st.sampled_from([100, 101]), st.integers(0, 2)),
    st.tuples(st.sampled_from(["pass", "pass", "fail"]), st.sampled_from([-1, -1, 0])),
    st.tuples(st.sampled_from(["beating", "silent"]), st.sampled_from([0.5, 3, 6])),
)


@given(st.lists(_STEPS, min_size=30, max_size=80))
def test_whatever_happens_only_a_timely_fresh_pass_of_the_last_trigger_accepts(steps):
    line, number, request, asked, good_until = Line(), 0, None, 0, -1
    for step, amount in steps:
        if step in (100, 101):
            before = len(line.requests)
            line.write(step, [amount])
            if step == 100 and amount != number:
                number, asked, good_until = amount, line.now, -1
                request = line.requests[-1] if len(line.requests) > before else None
            elif step == 101 and amount == number:
                request, good_until = None, -1
        elif step in ("beating", "silent"):
            line.wait(amount, READY if step == "beating" else None)
            good_until = -1 if step == "silent" and amount > 2 else good_until
        elif line.requests:
            line.answer(step, amount)
            if line.requests[amount] is request:
                timely = step == "pass" and line.now <= asked + 10
                request, good_until = None, line.now + 5 if timely else -1
        assert line.seen.accept in ((0, number) if line.now <= good_until else (0,))


def test_the_worst_tablet_of_an_image_governs(tmp_path):
    def image(frame, *verdicts):
        texts = dict.fromkeys(("method_hash", "operator", "software", "run"), "x")
        shared = {"instrument": "imager", "purpose": "test", "acquired_utc": timestamp(0), **texts}
        shared |= {"frame": frame, "reasons": "[]", "scores": "{}", "metadata": "{}"}
        return [
            Entry("decisions", {**shared, "part": n, "sample_id": f"{frame}#{n}", "verdict": v})
            for n, v in enumerate(verdicts, 1)
        ]

    with closing(Writer(tmp_path)) as writer, open_record(tmp_path) as record:
        writer.append(image(1, "pass"))
        feed = ResultFeed(record, lambda utc: 0)
        assert feed.count_before("imager") == 1
        writer.append([*image(2, "pass", "fail", "review", "pass"), *image(3, "pass", "pass")])
        found = [(r.decision["sample_id"], r.decision["verdict"], r.tablets) for r in feed]
        assert found == [("2#2", "fail", 4), ("3#1", "pass", 2)]
        assert not list(feed)


def test_sleep_ages_a_result_and_a_clock_set_back_does_not_freshen_one(monkeypatch):
    class Time:
        wall = 1000.0
        time = classmethod(lambda cls: cls.wall)
        monotonic = staticmethod(lambda: 50.0)

    monkeypatch.setattr(clock, "time", Time)
    monkeypatch.setattr("spectraqc.daemon.runtime.clock.time", Time)
    watch = clock.Clock()
    assert watch.at(timestamp(997)) == 47
    Time.wall += 60
    assert watch.now() == 110
    Time.wall -= 600
    assert (watch.now(), watch.at(timestamp(997))) == (110, -math.inf)


def test_sleep_counts_at_once_even_if_the_process_is_held_up_as_it_wakes(monkeypatch):
    class Time:
        """The next reading of the calendar takes `delay` seconds."""

        steady, slept, delay = 50.0, 0.0, 0.0
        monotonic = classmethod(lambda cls: cls.steady)

        @classmethod
        def time(cls):
            cls.steady, cls.delay = cls.steady + cls.delay, 0.0
            return 1000 + cls.steady + cls.slept

    monkeypatch.setattr(clock, "time", Time)
    monkeypatch.setattr("spectraqc.daemon.runtime.clock.time", Time)
    watch = clock.Clock()
    Time.slept, Time.delay = 60, 0.5
    assert watch.now() == 110.5
