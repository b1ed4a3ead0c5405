"""What users stored with a release opens whole in every later one. `make.py` made the files."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

from spectraqc.config.station import StationFile
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.records.queries.trail import TOPICS, trail_event
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.runtime.station import Station
from spectraqc.methods import Method, MethodFile
from stations import Bench

RELEASES = sorted(Path(__file__).parent.glob("format-*/"))
PASSWORD = "correct horse battery"  # of every user in them


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def old(request, tmp_path):
    """A copy of a release's folder."""
    bench = Bench(tmp_path)
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    yield bench
    bench.kill()


def test_each_method_decides_as_it_did(cli, old):
    due = [json.loads(line) for line in (old.folder / "decisions.jsonl").read_text().splitlines()]
    for name in {each["method"] for each in due}:
        given = cli("check", old.folder / f"{name}.sqm", old.folder / "unknowns.csv", "--json")
        own = [each for each in due if each["method"] == name]
        for now, then in zip(given.lines, own, strict=True):
            assert (now["verdict"], now["identity"]) == (then["verdict"], then["identity"]), name
            assert [reason["code"] for reason in now["reasons"]] == then["codes"], name
            assert now["value"] == (then["value"] and pytest.approx(then["value"])), name


def test_only_the_first_release_has_methods_whose_scope_was_not_assessed(cli, old, request):
    first = request.node.callspec.id == "format-1"
    for path in old.folder.glob("*.sqm"):
        (scope,) = cli("scope", path, "--json").lines
        assert (scope["status"] == "not assessed") == first, path.name


def test_the_record_verifies_agrees_with_its_seal_and_replays(cli, old):
    checked = cli("records", "verify", old.path, "--seal", old.folder / "seal.json", "--json")
    assert (checked.status, checked.lines[0]["seals"]["agreeing"]) == (0, 1)
    tests = [row for row in old.decisions() if row["purpose"] == "test"]
    assert any(row["cube_hash"] for row in tests)
    replayed = cli("records", "replay", old.path, "--json")
    assert replayed.lines == [{"replayed": len(tests), "differences": 0}]


def test_its_books_and_certificates_read_as_they_did(cli, old):
    def read(*command, rest=()):
        return cli(*command, old.path, *rest, "--json").lines

    (delivery,) = read("delivery", "list")
    assert [each["status"] for each in delivery["containers"]] == ["pass", "untested"]
    (closed,), (batch,) = old.events("batch_closed"), read("batch", "show")
    assert batch["verdict"] == closed["verdict"]
    assert batch["acceptance_value"] == pytest.approx(closed["acceptance_value"])
    assert read("qualification", "history")[0]["results"][0]["verdict"] == "pass"
    assert read("lab", "compare")[0]["n"] == 3
    states = {each["name"]: each["state"] for each in read("methods", "list")}
    assert (states["Materials"], states["Blend"]) == ("approved", "retired")

    (resolved,) = old.events("review_resolved")
    for seq, words in (
        (
            delivery["containers"][0]["scans"][0]["seq"],
            ["Test qa (qa)", "Passed under the profile"],
        ),
        (resolved["subject"].removeprefix("decision:"), ["Resolved as", "By HPLC."]),
    ):
        cli("records", "certificate", old.path, seq, "-o", page := old.folder / f"{seq}.html")
        text = page.read_text("utf-8")
        assert all(each in text for each in words)
        assert not re.search("ALTERED|VOID", text)


def test_every_event_is_told_in_its_own_sentence(old):
    sentences = {kind: text for topic in TOPICS.values() for kind, text in topic.items()}
    with open_record(old.data) as record:
        for row in select(record, "events"):
            pattern = re.sub(r"\\{.*?\\}", ".+", re.escape(sentences[row["kind"]]))
            assert re.match(pattern, trail_event(record, row)["what"]), row["kind"]


def test_its_users_sign_in_and_its_delivery_takes_a_new_row(cli, old):
    daemon = old.serve()

    def signed_in(user):
        return ask(old.data, "sign_in", 60, user=user, password=PASSWORD)["session"]

    drum = {"instrument": "dock", "lot": "L1", "container": "2"}
    ask(old.data, "sample", 60, session=signed_in("operator"), **drum)
    ask(old.data, "stop", 60, session=signed_in("administrator"))
    assert daemon.wait(60) == 0
    assert cli("delivery", "show", old.path, "--lot", "L1", "--json").lines[0]["untested"] == []
    assert cli("records", "verify", old.path, "--seal", old.folder / "seal.json").status == 0


def test_a_station_file_with_every_table_is_read(old):
    station = Station.load(old.folder / "every-table.toml")
    assert station.settings.regulated
    assert (
        station.instruments["dock"].profile.hash == old.events("qualification")[0]["profile_hash"]
    )


def test_the_latest_release_has_every_table_and_every_kind_of_method():
    tables = tomllib.loads((RELEASES[-1] / "every-table.toml").read_text())
    assert set(tables) == set(StationFile.model_fields)

    def kinds(base):
        shipped = base.__module__.startswith("spectraqc.")  # another test defines a kind
        own = {base.type} if shipped and "type" in vars(base) else set()
        return own.union(*map(kinds, base.__subclasses__()))

    stored = {MethodFile.read(path).type for path in RELEASES[-1].glob("*.sqm")}
    assert stored == kinds(Method)


def test_they_hold_no_private_key_and_no_path():
    for path in filter(Path.is_file, (each for folder in RELEASES for each in folder.rglob("*"))):
        assert not re.search(rb"PRIVATE KEY|/(home|Users|root|tmp)/|:\\Users", path.read_bytes())
