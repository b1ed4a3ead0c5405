"""The whole daemon on a table of 700-band spectra, against a loop that only hashes and inserts.

Ours runs from the driver's first frame to the last row's stamp: two processes, ZeroMQ, the assay,
control charts, 33 columns with their indexes, and publishing. The peer has a table of three columns
and no index. Both keep the same float64 spectra, in WAL mode with `synchronous=FULL`. The times are
for one row. The peer has SQLite's usual pages, and is also timed with the record's larger ones.
"""

import shutil
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import numpy as np

from daemons import query, running, tablet_assay, times, write_station
from spectraqc.algorithms import Absorbance, Chain, References, Spectra
from spectraqc.daemon.records.store.writer import PAGE_BYTES
from spectraqc.simulator.scenes import SCENES
from spectraqc.simulator.spectrometer import Spectrometer, shutter, white_tile

ROWS, TURNS, ROWS_PER_COMMIT = 30_000, 5, 256


def run() -> dict:
    spectra, method = tablets(), tablet_assay()
    rows = [row.tobytes() for row in spectra.values]
    ours, peer, tuned = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        write_table(Path(scratch, "t.csv"), spectra)
        station = write_station(Path(scratch), method, driver="replay", files=["t.csv"])
        for _ in range(TURNS):
            shutil.rmtree(station.with_name("data"), ignore_errors=True)
            with running(station, "--until-done") as daemon:
                daemon.wait()
            ours.append(times(station, "time_utc")[-1] - times(station, "acquired_utc")[0])
            peer.append(bare_loop(rows))
            tuned.append(bare_loop(rows, PAGE_BYTES))
        stored = query(station, "SELECT raw, verdict FROM decisions ORDER BY seq")
    if stored != [(row, d.verdict) for row, d in zip(rows, method.decide(spectra), strict=True)]:
        raise SystemExit("durable-stream: the record differs from what was sent")
    each = {"ours": statistics.median(ours) / ROWS, "peer": statistics.median(peer) / ROWS}
    return {
        **each,
        "rows_a_second": round(1 / each["ours"]),
        "ratio_with_equal_pages": statistics.median(tuned) / statistics.median(ours),
    }


def bare_loop(rows: list[bytes], page_bytes: int = 4096) -> float:
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(f"{folder}/b.db")) as db:
        db.execute(f"PRAGMA page_size = {page_bytes}")
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.execute("CREATE TABLE rows (seq INTEGER PRIMARY KEY, hash BLOB, raw BLOB)")
        digest, start = b"", time.perf_counter()
        for first in range(0, len(rows), ROWS_PER_COMMIT):
            chained = [
                (digest := sha256(digest + r).digest(), r)
                for r in rows[first : first + ROWS_PER_COMMIT]
            ]
            with db:
                db.executemany("INSERT INTO rows VALUES (NULL, ?, ?)", chained)
        return time.perf_counter() - start


def tablets(different: int = 500) -> Spectra:
    """Return the simulated line's tablets, repeated. One in 25 fails."""
    rng, instrument = np.random.default_rng(1), Spectrometer()
    dark, white = (instrument.measure(each, 0, rng).values for each in (shutter, white_tile))
    powders = (SCENES["tablet-line"].arrival(n, rng).powder for n in range(1, different + 1))
    counts = np.array([instrument.measure(each.reflectance, 0, rng).values for each in powders])
    raw = Spectra(counts.astype(float), instrument.axis, "counts")
    absorbance = Chain([Absorbance()]).apply(raw, References(white, dark)).values.round(6)
    return Spectra(np.resize(absorbance, (ROWS, len(raw.axis))), raw.axis, "absorbance")


def write_table(path: Path, spectra: Spectra) -> None:
    texts: dict[bytes, str] = {}
    with path.open("w") as table:
        print("sample_id", *spectra.axis.values, sep=",", file=table)
        for number, row in enumerate(spectra.values):
            if (key := row.tobytes()) not in texts:
                texts[key] = ",".join(map(str, row.tolist()))
            print(f"tablet-{number:06}", texts[key], sep=",", file=table)
