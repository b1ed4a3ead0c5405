import re
import struct
from contextlib import closing

import pytest

from centres import Server, binaries
from spectraqc.daemon.protocol.blobs import Blob
from spectraqc.daemon.records.store.entries import Entry, to_json
from spectraqc.daemon.records.store.writer import Writer
from stations import Bench

AXIS = Blob.of("axis", b"an axis")


@pytest.fixture(scope="session")
def server():
    if binaries() is None:
        pytest.skip("needs PostgreSQL's server")
    with closing(Server(fsync="off", shared_buffers="16MB")) as server:
        yield server.start()


@pytest.fixture
def centre(server, monkeypatch):
    """A database of the test's own, at which the commands are pointed."""
    database = server.database().init()
    monkeypatch.setenv("SPECTRAQC_CENTRE", database.address)
    return database


class EnrolledStation(Bench):
    """An enrolled station. Where no daemon is needed, a test writes its record itself."""

    def __init__(self, folder, name, centre, **keys):
        folder.mkdir()
        super().__init__(folder)
        self.name, self._centre = name, centre
        self.set("station", name=name)
        self.set("fleet", **centre.enrol(name, folder), interval_s=0.25, check_in_s=1, **keys)

    def offline(self):
        self.data.mkdir()
        return self.add("replay", self.folder / "unused.sqm")

    def write(self, *entries):
        with closing(Writer(self.data)) as writer:
            return writer.append(entries)

    def decide(self, verdict="pass", blobs=(), metadata=None, **columns):
        texts = ("instrument", "sample_id", "operator", "software", "run", "acquired_utc")
        row = {
            **{column: f"{column} of {self.name}" for column in texts},
            **{"purpose": "test", "verdict": verdict, "frame": 1, "part": 1, "lot": None},
            **{"method_hash": AXIS.hash, "reasons": "[]", "scores": "{}", **columns},
            "metadata": to_json(metadata or {}),
        }
        return Entry("decisions", row, (AXIS, *blobs))

    def held(self, table="decisions"):
        """The rows of its latest copy, read with none of the product's code."""
        order = "hash, part" if table == "blobs" else "seq"
        rows = self._centre.query(
            f"SELECT t.* FROM spectraqc.{table} t JOIN spectraqc.copies USING (chain) "
            f"WHERE station = %s AND NOT superseded ORDER BY {order}",
            self.name,
        )
        extra = ("chain", "received", "lot_key", "supplier_key")
        return [{key: _unescaped(row[key]) for key in row if key not in extra} for row in rows]

    def assert_identical(self):
        """Column for column, and floats bit for bit."""
        for table in ("decisions", "events"):
            own = self.query(f"SELECT * FROM {table} ORDER BY seq")
            assert list(map(_bits, self.held(table))) == list(map(_bits, own))


def _unescaped(value):
    if not isinstance(value, str):
        return value
    return re.sub("\x01.", lambda found: {"\x010": "\0", "\x011": "\x01"}[found[0]], value)


def _bits(row):
    return {key: struct.pack("d", v) if isinstance(v, float) else v for key, v in row.items()}


@pytest.fixture
def enrolled(centre, tmp_path):
    """Makes stations, whose daemons end with the test."""
    made = []

    def make(name, **keys):
        made.append(EnrolledStation(tmp_path / f"site{len(made)}", name, centre, **keys))
        return made[-1]

    yield make
    for each in made:
        each.kill()
