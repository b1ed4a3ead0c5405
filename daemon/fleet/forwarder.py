"""Sending a station's record to the centre, whose own head says where to resume.

Each batch is one transaction that begins by reading that head. So whatever is killed, and when,
a row is either there with all before it or is sent again.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ...algorithms.errors import InputError
from ...config.files import replacing
from ...config.station import StationFile
from ..records.store.verify import Head
from ..runtime.logs import log
from . import unsent
from .connection import Centre, connect, deadline, of_station, one
from .rows import COLUMNS, KEYS, escaped, key_of, keys_of, type_of
from .schema import check_version

PART_BYTES = 4 << 20
LAST_HELD = "forwarded.json"  # in the data folder; it serves only to show the lag in an outage


class Forwarder:
    """Sends one station's rows, blobs and cubes to the centre."""

    def __init__(self, file: StationFile, record: sqlite3.Connection) -> None:
        if file.fleet is None:
            raise InputError("The station file has no table [fleet].")
        self._file, self._fleet, self._record = file, file.fleet, record
        self._last_held = file.station.data_dir / LAST_HELD
        self._cubes_done: dict[int, int] = {}  # for each chain, up to which decision
        self.held = Head()  # what the centre had at the last contact
        self.sent = {"rows": 0, "blobs": 0, "cubes": 0}
        with suppress(OSError, ValueError, TypeError):
            link, decisions, events, digest = json.loads(self._last_held.read_text())
            self.held = Head(int(link), int(decisions), int(events), digest)

    @contextmanager
    def connected(self) -> Iterator[Centre]:
        """Connect for the length of the block. A fleet's idle connections would fill the server."""
        before = self.held
        try:
            with connect(of_station(self._file)) as centre:
                with deadline(centre, self._fleet.timeout_s):
                    check_version(centre, as_station=True)
                yield centre
        finally:
            if self.held != before:
                with suppress(InputError), replacing(self._last_held) as draft:
                    draft.write_text(json.dumps(self.held))

    def push(self, centre: Centre) -> None:
        """Send all that the record holds now."""
        target = unsent.written(self._record).link
        while self.step(centre, target):
            pass

    def step(self, centre: Centre, target: int) -> bool:
        """Send a batch; or, once `target` rows are there, a cube. Returns whether there is more."""
        try:
            chain = self._send_rows(centre)
        except unsent.DisagreementError as error:
            with deadline(centre, self._fleet.timeout_s):
                centre.execute("SELECT spectraqc.report_refusal(%s)", [str(error)])
            raise
        return self.held.link < target or (self._fleet.cubes and self._send_cube(centre, chain))

    def _send_rows(self, centre: Centre) -> int:
        with self._transaction(centre) as (chain, held):
            batch = unsent.batch_after(self._record, held)
            self.held = held
            with deadline(centre, self._fleet.timeout_s):
                for table, rows in batch.rows.items():
                    columns = COLUMNS[table]
                    values = [
                        [chain, *[escaped(row[each]) for each in columns], *keys_of(table, row)]
                        for row in rows
                    ]
                    _copy(centre, table, ["chain", *columns, *KEYS], values)
                centre.execute("SELECT spectraqc.check_in(%s)", [batch.written])
            blobs = self._send_blobs(centre, chain, batch.cited)
        self.held = batch.end
        self.sent["rows"] += batch.end.link - held.link
        self.sent["blobs"] += blobs
        return chain

    def _send_cube(self, centre: Centre, chain: int) -> bool:
        with deadline(centre, self._fleet.timeout_s):
            query = "SELECT * FROM spectraqc.next_cube(%s)"
            cube = centre.execute(query, [self._cubes_done.get(chain, 0)]).fetchone()
        if cube is None:
            self._cubes_done[chain] = self.held.decisions
            return False
        with self._transaction(centre) as (chain, _):
            sent = self._send_blobs(centre, chain, [cube["hash"]])
        self._cubes_done[chain] = cube["seq"]
        self.sent["cubes"] += sent
        return True

    def _send_blobs(self, centre: Centre, chain: int, hashes: Iterable[str]) -> int:
        if not (wanted := sorted(hashes)):
            return 0
        with deadline(centre, self._fleet.timeout_s):
            query = "SELECT * FROM spectraqc.lacking(%s)"
            lacking = [row["lacking"] for row in centre.execute(query, [wanted])]
        sent = 0
        for digest in lacking:
            if (blob := unsent.blob(self._record, digest)) is None:
                log.warning("%s is missing or has been altered. Run `records verify`.", digest)
                continue
            for part, start in enumerate(range(0, len(blob.content), PART_BYTES)):
                row = [chain, digest, part, blob.kind, blob.content[start : start + PART_BYTES]]
                with deadline(centre, self._fleet.timeout_s):
                    centre.execute("INSERT INTO spectraqc.blobs VALUES (%s, %s, %s, %s, %b)", row)
            sent += 1
        return sent

    @contextmanager
    def _transaction(self, centre: Centre) -> Iterator[tuple[int, Head]]:
        """Begin a transaction, and yield the copy's id and head.

        Each exchange has a deadline of its own, so a large blob can cross a slow network.
        """
        name, seconds = self._file.station.name, self._fleet.timeout_s
        with deadline(centre, seconds):
            centre.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
            at = one(centre, "SELECT * FROM spectraqc.resume()")
        if key_of(at["station"]) != key_of(name):
            raise InputError(f"The database role is that of {at['station']}, and not of {name}.")
        decisions, events = at["decisions"], at["events"]
        try:
            yield at["chain"], Head(decisions + events, decisions, events, at["hash"])
        except unsent.DisagreementError:  # any other error ends the connection, to the same effect
            with deadline(centre, seconds):
                centre.execute("ROLLBACK")
            raise
        with deadline(centre, seconds):
            centre.execute("COMMIT")


def _copy(centre: Centre, table: str, columns: Sequence[str], rows: Sequence[list[Any]]) -> None:
    """Insert rows with a binary COPY, so that no float passes through text."""
    if not rows:
        return
    statement = f"COPY spectraqc.{table} ({', '.join(columns)}) FROM STDIN (FORMAT BINARY)"
    with centre.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([type_of(column) for column in columns])
        for row in rows:
            copy.write_row(row)
