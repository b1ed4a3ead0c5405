"""Finding rows under every spelling of a name, so that no spelling hides a result.

The record's indexes ignore only the case of ASCII letters. So they narrow a search by the start of
a name, and the one rule for names decides among what they find.
"""

import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

from ....algorithms.names import name_key, same_name
from ..store.entries import Table
from .paging import Filter, Lookup, Span

LAST_CHARACTER = "\U0010ffff"
_VARIES = re.compile(r"[^!-~]+|s{2,}")  # the parts of a key that may stand for other bytes, as ß


def spellings(
    record: sqlite3.Connection, name: str, table: Table = "decisions", column: str = "lot"
) -> list[str]:
    """Each way in which an indexed column writes this name, but for the case of ASCII letters."""
    start, *rest = _VARIES.split(name_key(name))
    spans = [("", "!")]  # for a leading space
    if rest:
        spans.append((start, start + LAST_CHARACTER))
    else:  # only spaces can follow, so the longer names that start alike need no look
        spans += [(start, f"{start}!"), (f"{start}\x7f", start + LAST_CHARACTER)]
    found = (each for span in spans for each in _values(record, table, column, *span))
    return sorted({each for each in found if same_name(each, name)})


def of_lot(record: sqlite3.Connection, lot: str) -> tuple[str, list[str]]:
    """An SQL condition for the decisions on a lot, and its values."""
    found = spellings(record, lot)
    return f"lot IN ({','.join('?' * len(found))})", found


def named(name: str, *columns: str) -> Filter:
    """The rows that have this name in any of these indexed columns."""
    conditions = [f"name_key(CAST({each} AS BLOB)) = ?" for each in columns]
    return _Named(conditions, [name_key(name)], columns)


def starting_with(start: str, column: str) -> Filter:
    """The rows whose name starts so, in a column that has an index by block."""
    fixed = _VARIES.split(key := name_key(start))
    pattern = "".join(re.sub(r"[%_\\]", r"\\\g<0>", each) + "%" for each in fixed)
    condition = (
        f"{column} COLLATE NOCASE BETWEEN ? AND ? AND +{column} LIKE ? ESCAPE '\\' "
        f"AND instr(name_key(CAST({column} AS BLOB)), ?) = 1"  # last, since it calls Python
    )
    return Span([condition], [fixed[0], fixed[0] + LAST_CHARACTER, pattern, key])


@dataclass(frozen=True)
class _Named(Filter):
    columns: tuple[str, ...] = ()

    def newest(self, record: sqlite3.Connection, table: Table, top: int, count: int) -> list[int]:
        lookups = [
            Lookup([f"{column} COLLATE NOCASE = ?"], [spelt])
            for column in self.columns
            for spelt in spellings(record, self.values[0], table, column)
        ]
        found = {seq for each in lookups for seq in each.newest(record, table, top, count)}
        return sorted(found, reverse=True)[:count]


def _values(
    record: sqlite3.Connection, table: Table, column: str, low: str, high: str
) -> Iterator[str]:
    """A column's distinct values from `low` to `high`, at one step of its index for each."""
    key, above = f"{column} COLLATE NOCASE", ">="
    # Without the +, the cast's affinity would keep SQLite from an index on an expression.
    while rows := record.execute(
        f"SELECT CAST({column} AS BLOB) FROM {table} "
        f"WHERE {key} {above} +CAST(? AS TEXT) AND {key} <= ? ORDER BY {key} LIMIT 1",
        [low, high],
    ).fetchall():
        low, above = rows[0][0], ">"  # as bytes, so that damaged text cannot come round again
        yield rows[0][0].decode(errors="replace")
