"""Files and people write one lot or container in many ways. None may hide a result."""

import re
import sqlite3


def plain(name: str | None) -> str:
    """Names that differ only in case or spacing are one."""
    return " ".join((name or "").split()).casefold()


def same(one: str | None, other: str | None) -> bool:
    return plain(one) == plain(other)


def spellings(record: sqlite3.Connection, lot: str) -> list[str]:
    """Each way in which the decisions write this lot."""
    start = re.split(r"[^!-~]", lot.strip())[0]  # the index ignores case, but only that of ASCII
    query = """
        SELECT DISTINCT lot FROM decisions WHERE lot BETWEEN ?1 AND ?1 || char(0x10FFFF)
        UNION SELECT lot FROM decisions WHERE lot < '!'"""
    return [each for (each,) in record.execute(query, [start]).fetchall() if same(each, lot)]


def of_lot(record: sqlite3.Connection, lot: str) -> tuple[str, list[str]]:
    """A condition for the decisions on a lot, and its values."""
    found = spellings(record, lot)
    return f"lot IN ({','.join('?' * len(found))})", found
