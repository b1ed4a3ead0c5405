"""A method on its way from one station's QA to another station's use, and its withdrawal."""

from contextlib import closing

import pytest

from rows import carrying, event
from samples import assay, library
from spectraqc.algorithms import InputError
from spectraqc.daemon.fleet.release_list import checked_list
from spectraqc.daemon.protocol.blobs import Blob
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.protocol.commands import SubmitMethod
from spectraqc.daemon.protocol.notices import Notice, Signed
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.keys import make_key, public_half, read_key
from spectraqc.daemon.runtime.station import Station
from spectraqc.daemon.workflows.methods.registry import MethodRegistry
from spectraqc.methods import MethodFile
from staff import Staff, enrol
from stations import eventually
from workflows import Started

pytestmark = pytest.mark.fleet


@pytest.fixture
def key(tmp_path):
    make_key(tmp_path / "centre.key")
    return tmp_path / "centre.key"


@pytest.fixture
def post(cli, key):
    def run(action, method, *more):
        return cli("centre", action, method.hash[:16], "--key", key, "--reason", "CR-7", *more)

    return run


def approved(method, author="bea", approver="ada", signed_in=True, author_signed_in=True):
    """The events with which a station records a submission and its approval."""
    about = {"subject": f"method:{method.hash}", "name": "Assay", "reason": "Validated."}
    by = {"operator": author, "authenticated": author_signed_in, "type": method.type}
    signature = {"name": approver, "full_name": approver, "authenticated": signed_in}
    signature |= {"meaning": "approved", "signed_hash": method.hash, "time_utc": "2026-01-01"}
    file = Blob(method.hash, "method", method.content)
    return (
        carrying(event("method_submitted", **about, **by), file),
        event("method_approved", **about, signature=signature),
    )


def state(station, method):
    with open_record(station.data) as record:
        known = MethodRegistry.read(record).methods.get(method.hash)
    return known and known.state(sign_in_required=True)


def alarm(station, words):
    return eventually(lambda: words in " ".join(ask(station.data, "status", 60)["alarms"]))


def test_a_method_goes_from_one_stations_approval_to_anothers_use_and_is_withdrawn(
    centre, enrolled, cli, key, post
):
    method = MethodFile.of(assay())
    public = cli("centre", "key", key, "--json").lines[0]["centre_key"]
    lab, line = (enrolled(n, centre_key=public).set("users", sign_in=True) for n in ("lab", "line"))
    for each in (lab, line):
        enrol(each).simulator("tablet-line", auto_reference=True).start()
    eventually(lambda: lab.events("run_opened") and line.events("run_opened"))
    at_lab, at_line = Staff(lab), Staff(line)
    why = {"reason": "Validated."}
    at_lab.enter("chemist", "method_submitted", {"attachment": method.content}, name="A", **why)
    assert cli("centre", "push", lab.path).status == 0
    assert post("publish", method).refused("no approval")
    approval = at_lab.enter("qa", "method_approved", method=method.hash, **why)
    assert cli("centre", "push", lab.path).status == 0
    assert "which qa approved on lab" in post("publish", method).out
    assert post("publish", method).refused("published already")

    (received,) = eventually(lambda: line.events("method_approved"))
    assert received["signature"] == approval["detail"]["signature"]
    assert [received["source"][k] for k in ("station", "event_hash", "authors")] == [
        "lab",
        approval["hash"],
        ["chemist"],
    ]
    assert at_line.ask("qa", "sample")[0]["method_hash"] != method.hash
    with pytest.raises(InputError, match="Only the station's link"):
        at_line.enter("qa", "centre_notice", **received["notice"])
    at_line.enter("qa", "method_activated", method=method.hash, **why)
    assert at_line.ask("qa", "sample")[0]["method_hash"] == method.hash
    assert cli("centre", "push", line.path).status == 0
    (listed,) = cli("centre", "methods", "--json").lines
    assert (listed["state"], listed["approved_on"]) == ("released", ["lab"])
    assert listed["active_on"] == ["line/nir"]

    assert post("withdraw", method).status == 0
    eventually(lambda: state(lab, method) == state(line, method) == "retired")
    (after,) = at_line.ask("qa", "sample")
    assert (after["verdict"], after["reasons"][0]["code"]) == ("invalid", "method_retired")
    centre.tamper("DELETE FROM notices WHERE id = 2")
    alarm(line, "no longer lists")
    assert state(line, method) == "retired"
    assert cli("records", "verify", line.path).status == cli("centre", "verify").status == 0
    assert "password" not in {each["kind"] for each in lab.held("blobs")}


def test_the_daemon_itself_refuses_what_the_centres_key_did_not_sign(
    centre, enrolled, cli, key, post, tmp_path
):
    method, other = MethodFile.of(assay()), MethodFile.of(library())
    lab = enrolled("lab").offline()
    lab.write(*approved(method), *approved(other))
    assert cli("centre", "push", lab.path).status == post("publish", method).status == 0
    assert post("publish", other).status == post("withdraw", other).status == 0
    release, old_release, _ = centre.query("SELECT text, signature FROM spectraqc.notices")
    centre.tamper(f"UPDATE notices SET method = '\\x{other.content.hex()}' WHERE id = 1")

    dock = enrolled("dock", centre_key=public_half(read_key(key))).simulator("tablet-line")
    dock.serve()
    alarm(dock, "is not the Assay that was released")
    assert len(dock.events("method_withdrawn")) == 1

    def bring(notice, file):
        return ask(dock.data, "note", 60, file.content, note={"kind": "centre_notice", **notice})

    make_key(tmp_path / "stranger.key")
    notice = Notice.model_validate_json(release["text"])
    forged = vars(Signed.of(notice, read_key(tmp_path / "stranger.key")))
    altered = {**release, "text": release["text"].replace(method.hash, other.hash)}
    for given, file, words in (
        (forged, method, "not signed with the centre's key"),
        (altered, other, "not signed with the centre's key"),
        (old_release, other, "has been withdrawn"),
    ):
        with pytest.raises(InputError, match=words):
            bring(given, file)
    assert state(dock, method) is state(dock, other) is None
    bring(release, method)
    assert state(dock, method) == "approved"
    assert cli("records", "verify", dock.path).status == 0

    # A station whose rows are refused must still hear of a withdrawal.
    ends = {"method_approved", "run_opened"}  # after which it writes nothing unasked
    eventually(lambda: ends <= {each["kind"] for each in dock.held("events")})
    centre.tamper("UPDATE events SET hash = md5(hash) WHERE chain = 2")
    alarm(dock, "forked from the centre's copy")
    assert post("withdraw", method).status == 0
    eventually(lambda: state(dock, method) == "retired")


def test_only_a_sound_approval_in_a_sound_chain_is_published(centre, enrolled, cli, post):
    method = MethodFile.of(assay())
    retired = event("method_retired", subject=f"method:{method.hash}")
    stories = {
        "no approval by a user who had signed in": approved(method, signed_in=False),
        "no author who had signed in": approved(method, author_signed_in=False),
        "its author approved it": approved(method, author="Ada"),
        "it has been retired": (*approved(method), retired),
        "does not verify: event 2 has been altered": approved(method, signed_in=False),
    }
    for number, entries in enumerate(stories.values(), 1):
        lab = enrolled(f"lab{number}").offline()
        lab.write(*entries)
        assert cli("centre", "push", lab.path).status == 0
    centre.tamper("UPDATE events SET detail = replace(detail, 'false', 'true') WHERE chain = 5")
    for number, words in enumerate(stories, 1):
        assert post("publish", method, "--station", f"lab{number}").refused(words)
    assert post("withdraw", method).status == 0
    lab = enrolled("lab").offline()
    lab.write(*approved(method))
    assert cli("centre", "push", lab.path).status == 0
    assert post("publish", method, "--station", "lab").refused("withdrawn, and that is final")


def test_a_method_with_an_unreadable_event_is_not_published_and_hides_no_other(enrolled, cli, post):
    """The event might name the approver as an author."""
    method, other = MethodFile.of(assay()), MethodFile.of(library())
    submitted, _ = approved(method, author="ada")
    unreadable = submitted._replace(row={**submitted.row, "detail": '{"operator":"ada"}'})
    lab = enrolled("lab").offline()
    lab.write(unreadable, *approved(method), *approved(other))
    assert cli("centre", "push", lab.path).status == 0
    assert post("publish", method).refused("event 1, which is about it, is damaged")
    assert post("publish", other).status == post("withdraw", method).status == 0


def test_a_withdrawn_method_that_the_station_file_names_later_judges_nothing(bench):
    """With no centre in reach to say so again."""
    station = Station.load(bench.replay().path)
    method = station.instruments["nir"].method
    bench.data.mkdir(exist_ok=True)
    with closing(Writer(bench.data)) as writer, open_record(bench.data) as record:
        writer.append([event("method_withdrawn", subject=f"release:{method.hash}")])
        for _ in range(2):  # the first start activates it, and the second finds it so
            daemon = Started(station, writer, record)
            with pytest.raises(InputError, match="has withdrawn"):
                daemon.enter(SubmitMethod(name="A", reason="New."), method=method)
            (reason,) = daemon.add(daemon.decided())[0].result.reasons
            assert reason.code == "method_retired"


def test_a_withdrawal_cannot_be_cut_from_among_the_notices_unseen(key):
    private = read_key(key)
    public = public_half(private)
    fields = dict.fromkeys(("name", "type", "time_utc", "by", "reason"), "")
    notices = {
        n: Signed.of(
            Notice(public_key=public, number=n, action="withdrawal", method=f"{n:064}", **fields),
            private,
        )
        for n in (1, 2, 3)
    }
    assert not checked_list({**notices, 4: notices[1]}, public).problems
    del notices[2]
    release_list = checked_list(notices, public)
    assert "number 2" in release_list.problems[0]
    assert len(release_list.withdrawn) == 2
