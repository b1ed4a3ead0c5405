"""Stations emptying their records into one PostgreSQL, against a bare COPY of the same rows.

The forwarder reads SQLite, checks each hash and commits in batches. The peer has its rows ready in
memory, and sends each station's in one COPY, into a table with no index, trigger or check. Both
run in a process for each station, on the same PC as a server with its default, durable settings.
"""

import multiprocessing
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from spectraqc.config.station import StationFile
from spectraqc.daemon.fleet.connection import connect, of_address
from spectraqc.daemon.fleet.forwarder import Forwarder
from spectraqc.daemon.fleet.rows import COLUMNS, type_of
from spectraqc.daemon.protocol.blobs import Blob
from spectraqc.daemon.records.store.entries import Entry
from spectraqc.daemon.records.store.reader import open_record, select
from spectraqc.daemon.records.store.writer import Writer

sys.path.append(str(Path(__file__).parents[2] / "tests" / "support"))

STATIONS, ROWS, TURNS, CONNECTIONS = 3, 10_000, 3, 100


def run() -> dict:
    from centres import Server

    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(Server()) as server,
        spawn.Manager() as manager,
        ProcessPoolExecutor(STATIONS, spawn) as pool,
    ):
        folders = [Path(scratch, f"station-{number}") for number in range(STATIONS)]
        raw_bytes = fill(folders, Path(scratch))
        server.start()

        def timed(work, arguments) -> float:
            start = manager.Barrier(STATIONS)
            spans = list(pool.map(work, folders, arguments, [start] * STATIONS))
            return max(end for _, end in spans) - min(begun for begun, _ in spans)

        ours, peer, cpu = [], [], []
        for _ in range(TURNS):
            database = server.database().init()
            files = [station_file(database, folder) for folder in folders]
            before = server.cpu_seconds()
            ours.append(timed(forward, files))
            cpu.append(server.cpu_seconds() - before)
            columns = ", ".join(f"{name} {type_of(name)}" for name in COLUMNS["decisions"])
            database.tamper(f"CREATE TABLE public.bare ({columns})")
            peer.append(timed(copy, [database.address] * STATIONS))
        require_equal(database)
        total = STATIONS * ROWS
        (size,) = database.query("SELECT pg_total_relation_size('spectraqc.decisions') AS bytes")
        return {
            "ours": statistics.median(ours),
            "peer": statistics.median(peer),
            "rows_per_s": round(total / statistics.median(ours)),
            "peer_rows_per_s": round(total / statistics.median(peer)),
            "server_cpu_us_per_row": round(1e6 * statistics.median(cpu) / total),
            "server_cpu_ms_per_visit": connection_ms(server, files[0]),
            "bytes_per_row": round(size["bytes"] / total),
            "of_which_spectrum": raw_bytes,
        }


def fill(folders: list[Path], scratch: Path) -> int:
    """Fill records with a real daemon's rows of the simulated line, each with a new spectrum."""
    from stations import Bench

    bench = Bench(scratch).simulator(
        "tablet-line", mode="continuous", count=50, auto_reference=True
    )
    bench.run_until_done()
    real = bench.query("SELECT * FROM decisions")
    blobs = tuple(Blob(**row) for row in bench.query("SELECT * FROM blobs"))
    rng = np.random.default_rng(0)
    for folder in folders:
        folder.mkdir()
        rows = (real[n % len(real)] | {"lot": f"B{n // 1000}"} for n in range(ROWS))
        with closing(Writer(folder)) as writer:
            noisy = [row | {"raw": rng.bytes(len(row["raw"]))} for row in rows]
            writer.append([Entry("decisions", row, blobs) for row in noisy])
    return len(real[0]["raw"])


def station_file(database, folder: Path) -> StationFile:
    tables = {
        "station": {"name": folder.name, "data_dir": "."},
        "instruments": [{}],
        "fleet": database.enrol(folder.name, folder) | {"timeout_s": 300},
    }
    return StationFile.model_validate(tables, context={"folder": folder})


def push(file: StationFile) -> None:
    with open_record(file.station.data_dir) as record:
        forwarder = Forwarder(file, record)
        with forwarder.connected() as centre:
            forwarder.push(centre)


def forward(_: Path, file: StationFile, start) -> tuple[float, float]:
    start.wait()
    begun = time.time()
    push(file)
    return begun, time.time()


def copy(folder: Path, address: str, start) -> tuple[float, float]:
    with open_record(folder) as record:
        rows = [list(row.values()) for row in select(record, "decisions")]
    start.wait()
    begun = time.time()
    with (
        connect(of_address(address)) as centre,
        centre.cursor().copy("COPY bare FROM STDIN (FORMAT BINARY)") as stream,
    ):
        stream.set_types([type_of(name) for name in COLUMNS["decisions"]])
        for row in rows:
            stream.write_row(row)
    return begun, time.time()


def connection_ms(server, file: StationFile) -> float:
    """Return the server's CPU time for a station to connect, sign in, send one row and leave."""
    with open_record(file.station.data_dir) as record:
        entry = Entry("decisions", next(select(record, "decisions")))
    with closing(Writer(file.station.data_dir)) as writer:
        before = server.cpu_seconds()
        for _ in range(CONNECTIONS):
            writer.append([entry])
            push(file)
    return 1e3 * (server.cpu_seconds() - before) / CONNECTIONS


def require_equal(database) -> None:
    ours = f"SELECT {', '.join(COLUMNS['decisions'])} FROM spectraqc.decisions"
    (counts,) = database.query(
        f"SELECT (SELECT count(*) FROM ({ours} INTERSECT ALL TABLE bare) AS shared) AS same, "
        "(SELECT count(*) FROM spectraqc.decisions) AS held"
    )
    if set(counts.values()) != {STATIONS * ROWS}:
        raise SystemExit("centre-ingest: the rows differ")
