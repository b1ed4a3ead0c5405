"""Lists the scans that were collected to build methods from."""

import json
import sqlite3
from typing import Any

MOST_LISTED = 1000


def collections(record: sqlite3.Connection) -> list[dict[str, Any]]:
    """The sound scans of one material, lot, day and instrument, newest first."""
    query = """
        SELECT min(seq) AS id, instrument, expected AS material, lot,
            substr(time_utc, 1, 10) AS day, cube_hash IS NOT NULL AS cubes,
            json_group_array(seq) AS seqs
        FROM decisions WHERE purpose = 'collect' AND verdict != 'invalid'
            AND purpose != 'test' -- which lets SQLite use the partial index
        GROUP BY instrument, expected, lot, day, axis_hash, cubes ORDER BY id DESC LIMIT ?"""
    return [
        {**row, "cubes": bool(row["cubes"]), "seqs": sorted(json.loads(row["seqs"]))}
        for row in map(dict, record.execute(query, [MOST_LISTED]))
    ]
