"""What someone who can write a record's file, and has read the manual, can do to it."""

import json
import sqlite3
from contextlib import closing
from hashlib import sha256


def rechain(bench, script):
    """Edit the record, and then work out every hash and the head anew."""
    bench.tamper(script)
    rows = [(t, row) for t in ("decisions", "events") for row in bench.query(f"SELECT * FROM {t}")]
    digest = "0" * 64
    with closing(sqlite3.connect(bench.data / "records.db")) as db, db:
        for table, row in sorted(rows, key=lambda each: each[1]["link"]):
            columns = {k: v for k, v in row.items() if v is not None and k not in ("hash", "raw")}
            text = json.dumps([digest, table, columns], sort_keys=True, separators=(",", ":"))
            digest = sha256(text.encode() + (row.get("raw") or b"")).hexdigest()
            db.execute(f"UPDATE {table} SET hash = ? WHERE seq = ?", [digest, row["seq"]])
        decisions = sum(table == "decisions" for table, _ in rows)
        head = [len(rows), decisions, len(rows) - decisions, digest]
        db.execute("UPDATE head SET link = ?, decisions = ?, events = ?, hash = ?", head)


def cut(bench, decisions):
    """Leave a sound chain that ends in this decision."""
    (row,) = bench.query("SELECT link FROM decisions WHERE seq = ?", decisions)
    rechain(
        bench,
        "".join(f"DELETE FROM {t} WHERE link > {row['link']};" for t in ("decisions", "events")),
    )
