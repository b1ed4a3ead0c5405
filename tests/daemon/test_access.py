"""Sign-in, roles, signatures and the audit trail, as the daemon enforces them."""

import time
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import pytest

from rows import entries, event
from samples import library
from spectraqc.algorithms import InputError
from spectraqc.daemon.control.requests import RequestHandler
from spectraqc.daemon.pipeline.sample import Sample
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.protocol.frames import Frame
from spectraqc.daemon.records.clock_watch import ClockWatch
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.methods import Decision, MethodFile, Reason, Verdict
from staff import PASSWORD, Staff, enrol
from stations import eventually, scene_method


def made_up_review():
    labels = {"lot": "L1", "container": "1"}
    frame = Frame(role="sample", instrument="nir", expected="Caffeine", metadata=labels)
    doubt = Decision(Verdict.REVIEW, (Reason("borderline", "It is close to a limit."),))
    method = MethodFile.of(scene_method("warehouse")).hash
    return entries(Sample(frame, None, None, {}, None).decided([doubt], method, "operator"))[0]


@pytest.fixture(scope="module")
def station(module_bench):
    enrol(module_bench, both=["chemist", "qa"], sam=["operator"], target=["operator"])
    with closing(Writer(module_bench.data)) as writer:
        lot = {"material": "Caffeine", "lot": "L1", "containers": ["1"], "replicates": 1}
        writer.append([event("delivery_opened", **lot), made_up_review()])
    module_bench.set("users", sign_in=True, lockout_attempts=3).simulator(seed=3).serve()
    return module_bench


@pytest.fixture(scope="module")
def staff(station):
    return Staff(station)


def refused(words):
    return pytest.raises(InputError, match=words)


def test_nothing_is_done_for_a_stranger_or_the_wrong_role(station, staff, cli):
    assert cli("measure", station.path).refused("Sign in", "spectraqc login")
    assert cli("stop", station.path).refused("Sign in")
    with refused("Sign in"):
        ask(station.data, "sample", 60, session="made-up")
    with refused("Sign in"):  # the way in for the first user is shut once there is one
        note = {"kind": "user_added", "name": "eve", "full_name": "Eve", "reason": "Mine."}
        ask(station.data, "note", 60, note={**note, "roles": ["qa"]}, new_password=PASSWORD)
    with refused("operator or chemist or qa"):
        staff.ask("administrator", "sample")
    with refused("role administrator"):
        staff.ask("qa", "stop")
    with refused("role chemist"):
        staff.enter("operator", "charts_reset", reason="Why not.")
    with refused("Another administrator"):
        staff.enter("administrator", "user_changed", name="administrator", roles=["qa"], reason=".")


def test_the_command_line_signs_in_and_is_recorded_by_name(station, cli):
    login = ("login", station.path, "--user", " Operator")
    assert cli(*login, stdin="wrong password\n").refused("name or password is wrong")
    assert cli(*login, stdin=f"{PASSWORD}\r\n").status == 0
    assert cli("measure", station.path, "--json").lines[0]["operator"] == "operator"
    assert cli("logout", station.path).status == 0
    assert cli("measure", station.path).refused("Sign in")


def test_a_temporary_password_opens_nothing_but_its_own_change(station, staff):
    new = {"name": "tim", "full_name": "Tim", "roles": ["operator"], "reason": "Hired."}
    for weak in ("short", "aaaaaaaaaaaa", "timtimtim123"):
        with refused("at least 10|too plain"):
            staff.enter("administrator", "user_added", {"new_password": weak}, **new)
    staff.enter("administrator", "user_added", {"new_password": "caf\u00e9 au lait"}, **new)
    elsewhere = staff.sign_in("tim", "cafe\u0301 au lait")
    assert staff.sign_in("tim", "caf\u00e9 au lait")["must_change_password"]
    with refused("Change your password"):
        staff.ask("tim", "sample")
    staff.ask("tim", "password", password="caf\u00e9 au lait", new_password=PASSWORD)
    assert staff.ask("tim", "sample")[0]["operator"] == "tim"
    with refused("session has ended"):
        ask(station.data, "sample", 60, session=elsewhere["session"])

    change = staff.enter("administrator", "user_changed", name="tim", enabled=False, reason="Left.")
    told = {key: change["detail"][key] for key in ("operator", "old", "new", "reason")}
    assert told == {
        "operator": "administrator",
        "old": {"enabled": True},
        "new": {"enabled": False},
        "reason": "Left.",
    }
    with refused("session has ended"):
        staff.ask("tim", "sample")
    with refused("account is closed"):
        staff.sign_in("tim")


def test_an_internal_error_tells_the_caller_only_its_kind():
    caller, replies = SimpleNamespace(request=None), []
    socket = SimpleNamespace(
        callers=lambda: [caller], reply=lambda _, said: replies.append(str(said))
    )
    with closing(RequestHandler(socket, None, None, None, None)) as handler:
        handler.serve()
    assert replies == ["Internal error (AttributeError). Keep the daemon's log."]


def test_no_password_reaches_the_record_or_the_log(station, staff):
    with refused("wrong"):
        ask(station.data, "sign_in", 60, user=PASSWORD, password="x")
    assert not [p for p in station.data.iterdir() if PASSWORD.encode() in p.read_bytes()]
    assert not station.query("SELECT 1 FROM events WHERE detail LIKE '%argon2%'")
    stored = station.query("SELECT content FROM blobs WHERE kind = 'password'")
    assert all(row["content"].startswith(b"$argon2id$") for row in stored)
    assert stored


def test_a_signature_is_bound_to_its_row_and_to_its_signer(station, staff):
    (decision,) = staff.ask("chemist", "sample")
    sign = {"kind": "signed", "seq": decision["seq"]}
    with refused("password is wrong"):
        staff.enter("qa", request={"password": "not the one"}, meaning="approved", **sign)
    with refused("Give your password"):
        staff.enter("qa", request={"password": None}, meaning="approved", **sign)
    with refused("Only whoever performed"):
        staff.enter("operator", meaning="performed", **sign)
    with refused("role qa"):
        staff.enter("operator", meaning="reviewed", **sign)
    with refused("someone else must check"):
        staff.enter("chemist", meaning="reviewed", **sign)
    signed = staff.enter("qa", request={"user": "chemist"}, meaning="approved", **sign)
    signature = signed["detail"]["signature"]
    assert abs(datetime.fromisoformat(signature.pop("time_utc")).timestamp() - time.time()) < 90
    assert signature == {
        "name": "qa",
        "full_name": "Test qa",
        "authenticated": True,
        "meaning": "approved",
        "signed_hash": decision["hash"],
    }
    with refused("already signed"):
        staff.enter("qa", meaning="approved", **sign)
    with refused("Only a review"):
        staff.enter("qa", "review_resolved", seq=decision["seq"], verdict="pass", reason=".")


def test_resolving_a_review_keeps_the_original_and_releases_its_container(station, staff, cli):
    show = ("delivery", "show", station.path, "--lot", "L1", "--json")
    assert cli(*show).lines[0]["verdict"] == "review"
    note = {"kind": "review_resolved", "seq": 1, "verdict": "pass", "reason": "HPLC agrees."}
    with refused("role qa"):
        staff.enter("chemist", **note)
    assert staff.enter("qa", **note)["detail"]["signature"]["meaning"] == "resolved as pass"
    with refused("was resolved as pass by qa"):
        staff.enter("qa", **{**note, "verdict": "fail"})
    assert cli(*show).lines[0]["verdict"] == "pass"
    assert station.decisions()[0]["verdict"] == "review"


def test_a_method_is_approved_by_another_and_changed_with_no_restart(station, staff, cli):
    first, new = station.events("method_activated")[0]["new"], MethodFile.of(library())
    about = {"method": new.hash[:12], "reason": "A test."}
    with refused("no author"):
        staff.enter("qa", "method_approved", method=first, reason="Unseen.")
    with refused("damaged"):
        staff.enter("both", "method_submitted", {"attachment": b"junk"}, name="x", reason="New.")
    staff.enter("both", "method_submitted", {"attachment": new.content}, name="v2", reason="New.")
    with refused("must be approved first"):
        staff.enter("chemist", "method_activated", **about)
    with refused("author of a method cannot approve"):
        staff.enter("both", "method_approved", **about)
    approval = staff.enter("qa", "method_approved", **about)
    assert approval["detail"]["signature"]["signed_hash"] == new.hash
    activation = staff.enter("chemist", "method_activated", **about)["detail"]
    assert (activation["old"], activation["new"]) == (first, new.hash)
    assert staff.ask("operator", "sample")[0]["method_hash"] == new.hash

    staff.enter("qa", "method_retired", **about)
    (barred,) = staff.ask("operator", "sample")
    assert (barred["verdict"], barred["reasons"][0]["code"]) == ("invalid", "method_retired")
    assert cli("records", "verify", station.path).status == 0
    assert cli("records", "replay", station.path, "--after", 1).status == 0


def test_a_lock_out_and_an_activation_outlast_a_restart(station, staff):
    staff.session("sam")
    active = station.events("method_activated")[-1]["new"]
    for _ in range(3):
        with refused("wrong"):
            staff.sign_in("sam", "a wrong guess")
    with refused("session has ended"):
        staff.ask("sam", "sample")
    station.kill()
    station.set("users", idle_minutes=0.05).start("--reason", "A shorter time-out.")
    assert ask(station.data, "status", 60)["instruments"][0]["method_hash"] == active
    with refused("account is closed"):
        staff.sign_in("sam")
    staff.sign_in("administrator")
    staff.enter("administrator", "user_changed", name="sam", unlock=True, reason="Forgot.")
    staff.sign_in("sam")

    def causes():  # none at first, if the kill came before the lock-out's `signed_out`
        return [e["cause"] for e in station.events("signed_out") if e["operator"] == "sam"]

    eventually(lambda: causes()[-1:] == ["idle"])
    with refused("session has ended"):
        staff.ask("sam", "sample")
    (change,) = station.events("configuration_changed")
    assert (change["old"], change["new"], change["reason"]) == (
        {"users.idle_minutes": None},
        {"users.idle_minutes": 0.05},
        "A shorter time-out.",
    )


def test_guessing_is_slowed_before_it_fills_the_record(station):
    before = len(station.events("sign_in_failed"))
    with refused("too many wrong passwords"):
        for _ in range(100):
            try:
                ask(station.data, "sign_in", 60, user="target", password="x", origin="guesser")
            except InputError as refusal:
                if refusal.cause == "busy":
                    raise
    assert len(station.events("sign_in_failed")) - before < 100


def test_a_regulated_station_passes_nothing_until_all_is_in_order(bench, cli):
    bench.simulator(qualification="nir").serve()
    digest = MethodFile.of(scene_method("warehouse")).hash
    for by, kind in (("Cy", "method_submitted"), ("Quinn", "method_approved")):
        note = {"kind": kind, "method": digest, "reason": "With no sign-in."}
        ask(bench.data, "note", 60, user=by, note={**note, "name": "v1"} if by == "Cy" else note)
    assert cli("stop", bench.path).status == 0
    enrol(bench).set("station", regulated=True).serve()
    staff = Staff(bench)

    def codes():
        return [reason["code"] for reason in staff.ask("operator", "sample")[0]["reasons"]]

    assert codes() == ["not_qualified", "method_not_approved"]
    staff.enter("chemist", "method_submitted", method=digest, name="v1", reason="Mine.")
    staff.enter("qa", "method_approved", method=digest, reason="Read.")
    assert codes() == ["not_qualified"]
    cli("login", bench.path, "--user", "operator", stdin=PASSWORD)
    assert cli("qualify", bench.path).status == 0
    verdicts = [cli("measure", bench.path, "--json").lines[0]["verdict"] for _ in range(2)]
    assert verdicts == ["fail", "pass"]  # the simulator's third drum is wrongly labelled


@pytest.mark.parametrize("seconds", [-3600, 90])
def test_a_jump_of_the_clock_is_an_event(tmp_path, monkeypatch, seconds):
    with closing(Writer(tmp_path)) as writer:
        writer.append([event("started")])
    with open_record(tmp_path) as record:
        running, true = ClockWatch(record), time.time
        assert running.poll() == []
        monkeypatch.setattr(time, "time", lambda: true() + seconds)
        (jump,), restarted = running.poll(), ClockWatch(record)
    assert jump.seconds == pytest.approx(seconds, abs=1)
    assert running.poll() == []
    assert len(restarted.poll()) == (seconds < 0)  # forward is only the time that it was off
