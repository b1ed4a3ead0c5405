"""What the centre takes, what it refuses, and what it can tell of its own copies."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from histories import History
from rows import carrying, event
from samples import assay
from spectraqc.algorithms import InputError
from spectraqc.config.document import Document
from spectraqc.config.station import StationFile
from spectraqc.daemon.fleet import forwarder, rows, unsent
from spectraqc.daemon.fleet.connection import connect, of_station
from spectraqc.daemon.protocol.blobs import Blob
from spectraqc.daemon.records.seals.checking import make_seal
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.schema import migrate

pytestmark = pytest.mark.fleet


def file_of(station):
    return Document(station.path).validate(StationFile)


@pytest.fixture
def push(cli):
    return lambda station: cli("centre", "push", station.path, "--json")


@pytest.fixture
def dock(enrolled, push):
    """Five decisions of lot A between two events, all at the centre."""
    dock = enrolled("dock").offline()
    dock.write(event("started"), *[dock.decide(lot="A")] * 5, event("stopped"))
    assert push(dock).lines[0]["rows"] == 7
    return dock


@given(st.text("\0\x0101a\\é"))
def test_any_text_comes_back_from_its_stored_form(text):
    assert "\0" not in rows.escaped(text)
    assert rows.unescaped({"lot": rows.escaped(text)}) == {"lot": text}


def test_every_column_of_the_record_is_forwarded():
    with closing(sqlite3.connect(":memory:")) as record:
        migrate(record)
        for table, columns in rows.COLUMNS.items():
            assert [each[1] for each in record.execute(f"PRAGMA table_info({table})")] == columns


def test_awkward_values_survive_exactly(enrolled, push, cli, monkeypatch):
    monkeypatch.setattr(unsent, "MOST_ROWS", 4)
    dock = enrolled("Lager Köln '; --").offline()
    texts = ["a\0b", "\x010", "\\N", "\t\r\n\\.", "'); DROP TABLE x; --", "%s", "é€😀", " "]
    texts.append("".join(map(chr, range(0x4E00, 0x6000))))  # too long for an index
    floats = [
        0.1 + 0.2,
        5e-324,
        1.7976931348623157e308,
        -1 / 3,
        1e22,
        100.0,
        float("inf"),
        0.0,
        2.5,
    ]
    for text, value in zip(texts, floats, strict=True):
        labels = {"sample_id": text, "lot": text, "metadata": {"supplier": text}}
        decision = dock.decide(**labels, full_scale=value, raw=bytes(range(256)), frame=2**62)
        dock.write(decision, event("remark", text, text=text))
    assert push(dock).lines[0]["rows"] == 18
    dock.assert_identical()
    assert cli("centre", "verify").status == 0
    for text in texts[:7]:
        assert [each["lot"] for each in cli("centre", "lot", text, "--json").lines] == [text]
        assert cli("centre", "supplier", text, "--json").lines[0]["pass"] == 1


def test_senders_at_once_double_nothing(dock, monkeypatch):
    monkeypatch.setattr(unsent, "MOST_ROWS", 7)
    dock.write(*[dock.decide(), event("remark")] * 100)

    def send(_):
        with open_record(dock.data) as record:
            sender = forwarder.Forwarder(file_of(dock), record)
            with sender.connected() as centre:
                sender.push(centre)
        return sender.sent["rows"]

    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(send, range(3))) == 200
    dock.assert_identical()


def test_cubes_go_only_if_asked_for_and_passwords_never(dock, push, cli, monkeypatch):
    monkeypatch.setattr(forwarder, "PART_BYTES", 1000)
    lost, cube = Blob.of("cube", b"lost"), Blob.of("cube", bytes(range(250)) * 10)
    password = Blob.of("password", b"$argon2id$...")
    dock.write(
        *(dock.decide(blobs=[each], cube_hash=each.hash) for each in (lost, cube, cube)),
        carrying(event("user_added", password_hash=password.hash), password),
    )
    (dock.data / "cubes" / f"{lost.hash}.npy").unlink()
    assert push(dock).status == 0
    assert {each["kind"] for each in dock.held("blobs")} == {"axis"}
    assert push(dock.set("fleet", cubes=True)).lines[0]["cubes"] == 1
    parts = [each["content"] for each in dock.held("blobs") if each["kind"] != "axis"]
    assert (len(parts), b"".join(parts)) == (3, cube.content)
    (audit,) = cli("centre", "verify", "--json").lines
    assert (audit["intact"], audit["cubes_held"], audit["cubes_cited"]) == (True, 1, 2)


def test_a_restored_record_is_refused_until_its_copy_is_renewed(dock, push, cli, tmp_path):
    shutil.copy(dock.data / "records.db", tmp_path / "backup.db")
    dock.write(dock.decide("fail", lot="A"))
    assert push(dock).status == 0
    assert cli("centre", "renew", "dock", "--reason", "Early.").refused("has not been refused")
    before = dock.held()
    shutil.copy(tmp_path / "backup.db", dock.data / "records.db")
    assert push(dock).refused("forked", "holds 8 rows", "only 7", "centre renew")
    dock.write(*[dock.decide(lot="A")] * 2)
    assert push(dock).refused("forked", "differs")
    assert dock.held() == before
    listed = cli("centre", "stations", "--json")
    assert (listed.status, listed.lines[0]["state"]) == (1, "refused")

    assert cli("centre", "renew", "DOCK", "--reason", "The disk failed.").status == 0
    assert push(dock).status == 0
    dock.assert_identical()
    assert cli("centre", "stations").status == cli("centre", "verify").status == 0
    found = cli("centre", "lot", "A", "--json")  # the lost fail still counts, and no pass twice
    assert found.status == 1
    assert [(each["verdict"], each["superseded"]) for each in found.lines] == [
        *[("pass", False)] * 5,
        ("fail", True),
        *[("pass", False)] * 2,
    ]


def test_a_second_station_under_one_name_is_never_merged(dock, enrolled, push, cli, tmp_path):
    again = ("centre", "enrol", "Dock ", "--passfile", tmp_path / "new")
    assert cli(*again).refused("enrolled already")
    twin = enrolled("twin").offline()
    twin.write(*[twin.decide()] * 9)
    role = of_station(file_of(dock))["user"]
    twin.set("fleet", passfile=dock.folder / "centre.pgpass", user=role)
    assert push(twin).refused("is that of dock, and not of twin")
    assert push(twin.set("station", name="dock")).refused("forked", "another station")
    assert push(dock).status == 0
    dock.assert_identical()
    assert cli("centre", "stations", "--json").lines[0]["state"] == "refused"
    twin.set("station", name="twin").set("fleet", passfile="centre.pgpass", user=None)
    assert push(twin).status == 0


def test_a_row_that_was_altered_before_it_was_sent_stays_behind(dock, push):
    dock.write(dock.decide(), dock.decide("fail"), dock.decide())
    dock.tamper("UPDATE decisions SET verdict = 'pass' WHERE seq = 7")
    assert push(dock).refused("after decision 6", "altered")
    assert len(dock.held()) == 6


def test_a_stations_role_can_append_its_own_rows_and_do_nothing_else(centre, dock, enrolled):
    enrolled("quay")
    insert = (
        "INSERT INTO spectraqc.events (chain, seq, link, time_utc, kind, detail, hash) "
        "VALUES ({}, {}, 99, '', '', '', '')"
    )
    changes = [
        "UPDATE spectraqc.decisions SET verdict = 'fail'",
        "DELETE FROM spectraqc.events",
        "TRUNCATE spectraqc.blobs",
    ]
    refusals = {
        **dict.fromkeys(changes, "permission denied"),
        "SELECT * FROM spectraqc.decisions": "permission denied",
        "UPDATE spectraqc.contacts SET held = 0": "permission denied",
        "INSERT INTO spectraqc.notices (text, signature) VALUES ('', '')": "permission denied",
        insert.format(2, 1): "only to its own",
        "INSERT INTO spectraqc.blobs VALUES (2, '', 0, 'axis', '')": "only to its own",
        insert.format(1, 4): "gap",
        insert.format(1, 2): "duplicate",
    }
    for statement, words in refusals.items():
        with pytest.raises(InputError, match=words), connect(of_station(file_of(dock))) as own:
            own.execute(statement)
    for statement in changes:
        with pytest.raises(InputError, match="append-only"):
            centre.query(statement)


def test_verify_names_what_was_changed_at_the_centre(centre, dock, cli):
    damage = {
        "DELETE FROM events WHERE seq = 2": "its tail was cut off: it had 7 rows, and ends at 6",
        "UPDATE decisions SET verdict = 'fail' WHERE seq = 5": "decision 5 has been altered",
        "DELETE FROM decisions WHERE seq = 3": "decision 3 is missing",
        "UPDATE decisions SET lot_key = 'b' WHERE seq = 1": "decision 1 is filed under another",
        "UPDATE blobs SET content = 'x'": "of decision 1 is missing or has been altered",
    }
    for script, words in damage.items():
        centre.tamper(script)
        checked = cli("centre", "verify", "--station", "dock")
        assert (checked.status, words in checked.out) == (1, True), checked


def test_seals_show_a_copy_that_was_rewritten_whole(centre, dock, push, cli, tmp_path):
    with open_record(dock.data) as record:
        seal = make_seal(record, file_of(dock))
    sealed = ("centre", "verify", "--json", "--seal", seal.write(tmp_path / "seal.json"))
    assert cli(*sealed, "--fingerprint", seal.fingerprint).lines[0]["sealed_rows"] == 7
    assert cli(*sealed, "--fingerprint", "0" * 32).refused("not one given")
    centre.tamper("TRUNCATE decisions, events")
    (dock.data / "records.db").unlink()
    dock.write(*[dock.decide()] * 8)
    assert push(dock).status == cli("centre", "verify").status == 0
    assert "not those of the seal" in cli(*sealed).lines[0]["problems"][0]


def test_the_centre_is_set_up_and_kept_from_the_command_line(server, bench, cli, monkeypatch):
    database = server.database()
    assert cli("centre", "stations").refused("--centre")
    monkeypatch.setenv("SPECTRAQC_CENTRE", database.address)
    assert cli("centre", "stations").refused("centre init")
    assert cli("centre", "init", "--json").lines == [{"applied": ["001_chains_rows_and_notices"]}]
    assert cli("centre", "init", "--json").lines == [{"applied": []}]
    enrolled = cli("centre", "enrol", "test", "--passfile", bench.folder / "first")
    history = History(bench, assay())
    history.add_blends([50] * 12)
    history.write()
    with bench.path.open("a") as file:
        file.write(enrolled.out.partition("\n")[2])
    assert cli("centre", "stations", "--json").lines[0]["state"] == "silent"
    assert cli("centre", "push", bench.path).status == 0
    (listed,) = cli("centre", "stations", "--json").lines
    assert (listed["state"], listed["decisions"], listed["lag_rows"]) == ("current", 12, 0)

    assert cli("centre", "revoke", "tset").refused("No station", "test")
    assert cli("centre", "revoke", "test").status == 0
    assert cli("centre", "push", bench.path).refused("authentication failed", "enrolled")
    second = bench.folder / "second"
    assert cli("centre", "enrol", "test", "--passfile", second, "--new-password").status == 0
    text = bench.path.read_text()
    bench.path.write_text(text.replace('passfile = "first"', 'password_env = "CENTRE_PW"'))
    assert cli("centre", "push", bench.path).refused("CENTRE_PW is not set")
    monkeypatch.setenv("CENTRE_PW", second.read_text().strip().split(":")[-1])
    assert cli("centre", "push", bench.path).status == 0

    database.tamper("INSERT INTO migrations (name) VALUES ('002_later')")
    assert cli("centre", "verify").refused("002_later", "upgrade")
    assert cli("centre", "push", bench.path).status == 0
