"""From a driver's frame to the verdict at a subscriber, at 100 spectra a second.

The peer is a bare commit of one such frame at the same pace, which no verdict can come before.
"""

import json
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import zmq

from daemons import running, tablet_assay, times, write_station
from spectraqc.daemon.protocol.client import ask

SPECTRA, INTERVAL_S = 2000, 0.01


def run() -> dict:
    with tempfile.TemporaryDirectory() as scratch:
        pace = {"mode": "continuous", "interval_s": INTERVAL_S}
        keys = {"driver": "simulator", "scene": "tablet-line", **pace}
        ours = 1e3 * through_the_daemon(write_station(Path(scratch), tablet_assay(), **keys))
        peer = 1e3 * bare_commits(Path(scratch, "bare.db"))
    return {
        "ours": np.median(ours) / 1e3,
        "peer": np.median(peer) / 1e3,
        "ours_99th_percentile_ms": np.percentile(ours, 99),
        "peer_99th_percentile_ms": np.percentile(peer, 99),
    }


def through_the_daemon(station: Path) -> np.ndarray:
    received, data = {}, station.with_name("data")
    with running(station), zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        while (status := ask(data, "status", 120))["services"]["console"]["state"] != "ready":
            time.sleep(0.1)
        subscriber.connect(status["publish"])
        subscriber.subscribe("decision")
        while len(received) < SPECTRA and subscriber.poll(60_000):
            _, body = subscriber.recv_multipart()
            now = time.time()
            received[json.loads(body)["seq"]] = now
    sent = times(station, "acquired_utc")[np.array([*received]) - 1]
    if len(received) != SPECTRA or np.ptp(sent) > 1.05 * SPECTRA * INTERVAL_S:
        raise SystemExit("latency: the spectra did not keep their pace")
    return np.array([*received.values()]) - sent


def bare_commits(path: Path) -> np.ndarray:
    seconds, frame = [], np.arange(700, dtype=np.uint16).tobytes()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.execute("CREATE TABLE rows (seq INTEGER PRIMARY KEY, raw BLOB)")
        for _ in range(SPECTRA):
            start = time.perf_counter()
            with db:
                db.execute("INSERT INTO rows VALUES (NULL, ?)", [frame])
            seconds.append(time.perf_counter() - start)
            time.sleep(max(0, INTERVAL_S - seconds[-1]))
    return np.array(seconds)
