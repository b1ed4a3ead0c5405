"""Lists the scans that were collected to build methods from."""

import json
import sqlite3

from typing_extensions import TypedDict

MOST_LISTED = 1000


class ScanCollection(TypedDict):
    """The sound scans of one material, lot, day and instrument."""

    id: int
    instrument: str
    material: str | None
    lot: str | None
    day: str
    cubes: bool
    seqs: list[int]


def collections(record: sqlite3.Connection) -> list[ScanCollection]:
    """Return the collections, newest first."""
    query = """
        SELECT min(seq) AS id, instrument, expected AS material, lot,
            substr(time_utc, 1, 10) AS day, cube_hash IS NOT NULL AS cubes,
            json_group_array(seq) AS seqs
        FROM decisions WHERE purpose = 'collect' AND verdict != 'invalid'
            AND purpose != 'test' -- which lets SQLite use the partial index
        GROUP BY instrument, expected, lot, day, axis_hash, cubes ORDER BY id DESC LIMIT ?"""
    return [
        {
            "id": row["id"],
            "instrument": row["instrument"],
            "material": row["material"],
            "lot": row["lot"],
            "day": row["day"],
            "cubes": bool(row["cubes"]),
            "seqs": sorted(json.loads(row["seqs"])),
        }
        for row in record.execute(query, [MOST_LISTED])
    ]
