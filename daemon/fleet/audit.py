"""Verifying the centre's copies, by working out each row's hash again."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from ...algorithms.errors import InputError
from ..records.seals.seal_file import Seal
from ..records.seals.seal_key import as_fingerprint
from ..records.store.chain import GENESIS, row_hash
from ..records.store.entries import Table
from ..records.store.verify import is_sound
from .connection import Centre, one
from .enrolment import RecordCopy
from .reading import blob_of, rows_of, snapshot
from .rows import KEYS, TABLES, cited, escaped, key_of, keys_of

MOST_PROBLEMS = 50


@dataclass
class Audit:
    """The result of verifying one copy."""

    station: str
    generation: int
    superseded: bool
    decisions: int = 0
    events: int = 0
    head: str = GENESIS
    cubes_cited: int = 0
    cubes_held: int = 0
    sealed_rows: int = 0  # as far as the latest seal that agrees
    seals_ahead: int = 0  # of rows that have not come yet
    problems: list[str] = field(default_factory=list)

    def fault(self, problem: str) -> None:
        if len(self.problems) < MOST_PROBLEMS:
            self.problems.append(problem)


def genuine_seals(
    seals: Mapping[str, Seal | InputError], fingerprints: Iterable[str]
) -> dict[str, Seal]:
    """Return the seals, or raise an `InputError` if any is damaged, forged or by another key.

    Such a seal cannot be trusted even to name its station.
    """
    expected, genuine = {as_fingerprint(each) for each in fingerprints}, {}
    for name, seal in seals.items():
        if isinstance(seal, InputError):
            raise seal
        if not seal.is_genuine:
            raise InputError(f"The seal {name} is forged or was changed after signing.")
        if expected and seal.fingerprint not in expected:
            raise InputError(f"The seal {name} is by the key {seal.fingerprint}, not one given.")
        genuine[name] = seal
    return genuine


def verify(centre: Centre, copies: Sequence[RecordCopy], seals: Mapping[str, Seal]) -> list[Audit]:
    """Verify one station's copies, given oldest first. Each of its seals must agree with one."""
    with snapshot(centre):
        audits = [_walk(centre, each) for each in copies]
        for name, seal in seals.items():
            if key_of(seal.station) != key_of(copies[0].station):
                continue
            hashes = (_hash_at(centre, each.chain, seal) for each in copies)
            agreeing = [a for a, found in zip(audits, hashes, strict=True) if found == seal.head]
            for audit in agreeing:
                audit.sealed_rows = max(audit.sealed_rows, seal.end.link)
            if not agreeing and seal.end.link > audits[-1].decisions + audits[-1].events:
                audits[-1].seals_ahead += 1
            elif not agreeing:
                audits[-1].fault(f"its first {seal.end.link} rows are not those of the seal {name}")
    return audits


def _walk(centre: Centre, copy: RecordCopy) -> Audit:
    audit, link = Audit(copy.station, copy.generation, copy.superseded), 0
    items: dict[str, str] = {}  # by whom each is first cited
    cubes: dict[str, str] = {}
    for table, row in _in_order(centre, copy.chain):
        name, due = f"{table[:-1]} {row['seq']}", getattr(audit, table) + 1
        keys = tuple(escaped(row.pop(key)) for key in KEYS)
        if row["seq"] > due:
            gap = f"{table} {due} to {row['seq'] - 1} are"
            audit.fault(f"{f'{table[:-1]} {due} is' if row['seq'] == due + 1 else gap} missing")
        elif row["link"] != link + 1:
            audit.fault(f"{name} does not follow on from the row before it")
        elif row["hash"] != row_hash(audit.head, table, row):
            audit.fault(f"{name} has been altered")
        elif keys != keys_of(table, row):
            audit.fault(f"{name} is filed under another lot or supplier than its own")
        for digest in cited(table, row):
            items.setdefault(digest, name)
        if row.get("cube_hash"):
            cubes.setdefault(row["cube_hash"], name)
        link, audit.head = row["link"], row["hash"]
        setattr(audit, table, row["seq"])

    held = one(centre, "SELECT held FROM spectraqc.contacts WHERE chain = %s", copy.chain)["held"]
    if held > link:
        audit.fault(f"its tail was cut off: it had {held} rows, and ends at {link}")
    for digest, name in items.items():
        if not ((blob := blob_of(centre, copy.chain, escaped(digest))) and is_sound(blob)):
            audit.fault(f"the item {digest[:12]} of {name} is missing or has been altered")
    audit.cubes_cited = len(cubes)
    for digest, name in cubes.items():
        if cube := blob_of(centre, copy.chain, escaped(digest)):
            audit.cubes_held += 1
            if not is_sound(cube):
                audit.fault(f"the cube of {name} has been altered")
    return audit


def _in_order(centre: Centre, chain: int) -> Iterator[tuple[Table, dict[str, Any]]]:
    with rows_of(centre, chain, "decisions") as decisions, rows_of(centre, chain, "events") as rest:
        named = (zip(repeat(t), rows) for t, rows in zip(TABLES, (decisions, rest), strict=True))
        yield from heapq.merge(*named, key=lambda item: item[1]["link"])


def _hash_at(centre: Centre, chain: int, seal: Seal) -> str | None:
    query = " UNION ALL ".join(
        f"SELECT hash FROM spectraqc.{table} "
        f"WHERE chain = %(chain)s AND seq = %({table})s AND link = %(link)s"
        for table in TABLES
    )
    row = centre.execute(query, {"chain": chain, **seal.end._asdict()}).fetchone()
    return row["hash"] if row else None
