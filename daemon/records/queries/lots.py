"""Files and people write one lot or container in many ways. None may hide a result."""

import re
import sqlite3

from ....methods.names import name_key


def plain(name: str | None) -> str:
    return name_key(name or "")


def same(one: str | None, other: str | None) -> bool:
    return plain(one) == plain(other)


def spellings(record: sqlite3.Connection, lot: str) -> list[str]:
    """Each way in which the decisions write this lot."""
    # The index ignores only the case of ASCII. So go by the start, up to where ß or a space may be.
    start = re.split(r"[^!-~]|ss", plain(lot))[0]
    query = """
        SELECT DISTINCT lot FROM decisions WHERE lot BETWEEN ?1 AND ?1 || char(0x10FFFF)
        UNION SELECT lot FROM decisions WHERE lot < '!'"""
    return [each for (each,) in record.execute(query, [start]).fetchall() if same(each, lot)]


def of_lot(record: sqlite3.Connection, lot: str) -> tuple[str, list[str]]:
    """A condition for the decisions on a lot, and its values."""
    found = spellings(record, lot)
    return f"lot IN ({','.join('?' * len(found))})", found
