import csv
import json
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

import numpy as np
import pytest

from rows import event
from samples import library, materials, write_table
from spectraqc.algorithms import InputError
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.drivers.formats import read
from stations import Bench, eventually

AWKWARD = ["=cmd|' /C calc'!A0", 'Röhre, "7"', "x'); DROP TABLE decisions;--", "\x1b[2Jwipe"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Twelve replayed samples, then six simulated ones."""
    bench = Bench(tmp_path_factory.mktemp("finished"))
    labels, values = materials(4, seed=1)
    ids = [*AWKWARD, *(f"s{n}" for n in range(8))]
    write_table(bench.folder / "t.csv", values, sample_id=ids, material=["beta", *labels[1:]])
    try:
        bench.add("replay", library(), files=["t.csv"], expect_column="material").run_until_done()
        bench.simulator("tablet-line", name="line", mode="continuous", count=6).run_until_done()
    finally:
        bench.kill()
    return bench.folder


@pytest.fixture
def record(finished, bench):
    shutil.copytree(finished, bench.folder, dirs_exist_ok=True)
    return bench


def test_an_untouched_record_verifies_by_the_documented_rule(cli, record):
    (audit,) = cli("records", "verify", record.path, "--json").lines
    assert (audit["intact"], audit["decisions"]) == (True, 18)
    rows = [(t, row) for t in ("decisions", "events") for row in record.query(f"SELECT * FROM {t}")]
    digest = "0" * 64
    for table, row in sorted(rows, key=lambda each: each[1]["link"]):
        columns = {k: v for k, v in row.items() if v is not None and k not in ("hash", "raw")}
        text = json.dumps([digest, table, columns], sort_keys=True, separators=(",", ":"))
        digest = sha256(text.encode() + (row.get("raw") or b"")).hexdigest()
    assert digest == audit["head"]


@pytest.mark.parametrize("sql", ["UPDATE decisions SET verdict = 'pass'", "DELETE FROM events"])
def test_rows_are_append_only(record, sql):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        record.query(sql)


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("UPDATE decisions SET verdict = 'pass' WHERE seq = 1", "decision 1 has been altered"),
        (
            "UPDATE decisions SET sample_id = CAST(x'ff' AS TEXT) WHERE seq = 3",
            "decision 3 has been altered",
        ),
        ("DELETE FROM decisions WHERE seq = 1", "decision 1 is missing"),
        ("DELETE FROM decisions WHERE seq = 7", "decision 7 is missing"),
        ("DELETE FROM decisions WHERE seq = 18", "decision 18 is missing"),
        ("DELETE FROM decisions", "decisions 1 to 18 are missing"),
        (
            "DELETE FROM decisions WHERE seq > 16; DELETE FROM events WHERE link > 20",
            "17 to 18 are missing",
        ),
        ("DELETE FROM events WHERE seq = 2", "event 2 is missing"),
        ("UPDATE events SET detail = '{}' WHERE seq = 1", "event 1 has been altered"),
        ("UPDATE blobs SET content = x'00' WHERE kind = 'reference'", "reference of decision 13"),
        ("DELETE FROM blobs WHERE kind = 'method'", "method of decision 1 "),
        ("DELETE FROM head", "head"),
        ("DROP TABLE events", "cannot be read"),
    ],
)
def test_verify_names_what_was_changed(cli, record, sql, finding):
    record.tamper(sql)
    result = cli("records", "verify", record.path)
    assert result.status == 1
    assert finding in result.out.splitlines()[0]


def test_every_column_is_under_the_hash(cli, record):
    columns = [row["name"] for row in record.query("PRAGMA table_info(decisions)")]
    original = (record.data / "records.db").read_bytes()
    for column in columns:
        (record.data / "records.db").write_bytes(original)
        record.tamper(f"UPDATE decisions SET {column} = 99 WHERE seq = 15")
        result = cli("records", "verify", record.path)
        assert (result.status, "decision 15" in result.out) == (1, True), column


def test_a_cut_tail_is_still_missed_after_more_is_written(cli, record):
    record.tamper("DELETE FROM decisions WHERE seq = 18")
    with closing(Writer(record.data)) as writer:
        (row,) = writer.append([Entry("decisions", record.query("SELECT * FROM decisions")[0])])
    assert row["seq"] == 19
    assert "decision 18 is missing" in cli("records", "verify", record.path).out


def test_a_newer_or_foreign_record_is_left_alone(cli, record):
    record.tamper("PRAGMA user_version = 99")
    assert cli("records", "list", record.path).refused("version 99")
    (record.data / "records.db").write_text("not a database, and long enough to tell" * 9)
    with pytest.raises(InputError, match="records restore"):
        Writer(record.data)
    assert (record.data / "records.db").read_text().startswith("not a database")


def test_listing_filters_and_catches_up(cli, record):
    def seqs(*options):
        return [
            line["seq"] for line in cli("records", "list", record.path, "--json", *options).lines
        ]

    assert seqs("--after", 16) == seqs("--last", 2) == [17, 18]
    assert seqs("--verdict", "fail") == [1, 17]
    assert seqs("--verdict", "fail", "--instrument", "line", "--last", 5) == [17]
    assert seqs("--sample-id", AWKWARD[2]) == [3]
    assert "\x1b" not in cli("records", "list", record.path).out
    assert "run_opened" in cli("records", "list", record.path, "--events").out


def test_exported_text_stays_text(cli, record):
    cli("records", "export", record.path, "-o", record.folder / "out.csv")
    rows = list(csv.DictReader((record.folder / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["sample_id"] for row in rows[:3]] == ["'" + AWKWARD[0], *AWKWARD[1:3]]
    assert rows[0]["reasons"].startswith("[wrong_material]")
    assert len(cli("records", "export", record.path, "--json").lines) == len(rows) == 18


def test_raw_spectra_come_back_bit_for_bit(cli, record):
    out = record.folder / "raw.csv"
    assert cli("records", "export", record.path, "--spectra", "-o", out).refused("Decision 13")
    assert not out.exists()
    cli("records", "export", record.path, "--spectra", "--instrument", "nir", "-o", out)
    np.testing.assert_array_equal(read(out)[0].spectra.values, materials(4, seed=1)[1])


def test_the_record_alone_is_enough_to_decide_again(cli, record):
    for path in [*record.folder.glob("*.sqm"), record.folder / "t.csv"]:
        path.unlink()
    assert cli("records", "replay", record.path, "--json").lines == [
        {"replayed": 18, "differences": 0}
    ]
    record.tamper("UPDATE decisions SET verdict = 'pass' WHERE seq = 17")
    result = cli("records", "replay", record.path, "--json")
    assert (result.status, result.lines[0]["seq"], result.lines[0]["verdict"]) == (1, 17, "fail")


def test_a_backup_made_under_load_verifies_and_can_be_carried_on(cli, bench):
    bench.simulator("tablet-line", mode="continuous", interval_s=0.002).serve()
    eventually(lambda: bench.count() > 50)
    assert cli("records", "backup", bench.path, "-o", bench.folder / "copy.db").status == 0
    bench.kill()
    shutil.rmtree(bench.data)
    bench.data.mkdir()
    shutil.copy(bench.folder / "copy.db", bench.data / "records.db")
    with closing(Writer(bench.data)) as writer:
        writer.append([event("remark", text="More.")])
    assert bench.count() > 50
    assert cli("records", "verify", bench.path).status == 0
