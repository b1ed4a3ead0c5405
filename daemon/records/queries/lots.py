"""Finding a lot's decisions under every spelling of its name, so that none hides a result."""

import re
import sqlite3

from ....algorithms.names import name_key, same_name


def spellings(record: sqlite3.Connection, lot: str) -> list[str]:
    """Return each way in which the decisions write this lot."""
    # The index ignores only the case of ASCII. So go by the start, up to where ß or a space may be.
    start = re.split(r"[^!-~]|ss", name_key(lot))[0]
    query = """
        SELECT DISTINCT lot FROM decisions WHERE lot BETWEEN ?1 AND ?1 || char(0x10FFFF)
        UNION SELECT lot FROM decisions WHERE lot < '!'"""
    return [each for (each,) in record.execute(query, [start]).fetchall() if same_name(each, lot)]


def of_lot(record: sqlite3.Connection, lot: str) -> tuple[str, list[str]]:
    """Return an SQL condition for the decisions on a lot, and its values."""
    found = spellings(record, lot)
    return f"lot IN ({','.join('?' * len(found))})", found
