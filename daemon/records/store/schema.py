"""The tables, as named migrations. A released migration is never edited; add another."""

import sqlite3

from sqlite_utils import Database, Migrations

from .chain import GENESIS

migrations = Migrations("spectraqc")

# Every index slows the daemon, so most leave out the usual row, and all grow near their ends.
_FOR_SEARCHING = {
    "decisions_by_time": "(seq >> 12, time_utc)",
    "decisions_by_sample_start": "(seq >> 12, sample_id COLLATE NOCASE)",
    "decisions_by_operator": "(operator COLLATE NOCASE)",
    "decisions_by_expected": "(expected COLLATE NOCASE) WHERE expected IS NOT NULL",
    "decisions_by_identity": "(identity COLLATE NOCASE) WHERE identity IS NOT NULL",
    "decisions_by_verdict": "(verdict) WHERE verdict != 'pass'",
    "decisions_by_purpose": "(purpose) WHERE purpose != 'test'",
    "events_by_time": "(seq >> 12, time_utc)",
    "events_by_run": "(run, kind, link) WHERE run IS NOT NULL",
    "events_by_instrument": "(instrument COLLATE NOCASE) WHERE instrument IS NOT NULL",
    "events_by_operator": (
        "((CASE WHEN json_valid(detail) THEN json_extract(detail, '$.operator') END)"
        " COLLATE NOCASE)"
    ),
}


def migrate(connection: sqlite3.Connection) -> None:
    migrations.apply(Database(connection, execute_plugins=False))


def _append_only(db: Database, table: str) -> None:
    for action in ("UPDATE", "DELETE"):
        db.execute(
            f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"
        )


@migrations()
def decisions_events_and_blobs(db: Database) -> None:
    db.execute("""
        CREATE TABLE decisions (
            seq INTEGER PRIMARY KEY,
            link INTEGER NOT NULL,
            time_utc TEXT NOT NULL,
            instrument TEXT NOT NULL,
            sample_id TEXT NOT NULL,
            expected TEXT,
            lot TEXT COLLATE NOCASE,
            container TEXT,
            purpose TEXT NOT NULL,
            method_hash TEXT NOT NULL,
            verdict TEXT NOT NULL,
            identity TEXT,
            value REAL,
            interval_low REAL,
            interval_high REAL,
            reasons TEXT NOT NULL,
            scores TEXT NOT NULL,
            operator TEXT NOT NULL,
            software TEXT NOT NULL,
            run TEXT NOT NULL,
            frame INTEGER NOT NULL,
            part INTEGER NOT NULL,
            source_key TEXT,
            acquired_utc TEXT NOT NULL,
            metadata TEXT NOT NULL,
            axis_hash TEXT,
            dark_hash TEXT,
            reference_hash TEXT,
            cube_hash TEXT,
            full_scale REAL,
            layout TEXT,
            hash TEXT NOT NULL,
            raw BLOB
        )""")
    db.execute("""
        CREATE TABLE events (
            seq INTEGER PRIMARY KEY,
            link INTEGER NOT NULL,
            time_utc TEXT NOT NULL,
            kind TEXT NOT NULL,
            instrument TEXT,
            run TEXT,
            subject TEXT,
            detail TEXT NOT NULL,
            hash TEXT NOT NULL
        )""")
    db.execute(
        "CREATE TABLE blobs (hash TEXT PRIMARY KEY, kind TEXT NOT NULL, content BLOB NOT NULL)"
    )
    # Where the chain ends, so that rows cut from its tail are missed.
    db.execute("CREATE TABLE head (link INTEGER, decisions INTEGER, events INTEGER, hash TEXT)")
    db.execute("INSERT INTO head VALUES (0, 0, 0, ?)", [GENESIS])
    db.execute("CREATE INDEX decisions_by_instrument ON decisions (instrument)")
    db.execute("CREATE INDEX decisions_by_sample ON decisions (sample_id)")
    db.execute(
        "CREATE INDEX decisions_by_source ON decisions (source_key) WHERE source_key IS NOT NULL"
    )
    db.execute("CREATE INDEX decisions_by_lot ON decisions (lot) WHERE lot IS NOT NULL")
    db.execute("CREATE INDEX events_by_kind ON events (kind)")
    db.execute("CREATE INDEX events_by_subject ON events (subject) WHERE subject IS NOT NULL")
    for name, columns in _FOR_SEARCHING.items():
        db.execute(f"CREATE INDEX {name} ON {name.partition('_')[0]} {columns}")
    for table in ("decisions", "events", "blobs"):
        _append_only(db, table)
    db.execute("PRAGMA user_version = 1")
