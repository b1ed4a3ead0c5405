"""Another program holds the record: to write, which stops the station, and to read."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from spectraqc.daemon.records.store.writer import LOG_BYTES

from .rig import LINE, MONITORED, Rig, until
from .witness import require

CALLERS = 20


def run(rig: Rig, short: bool) -> dict:
    rig.set_up({"line": {**LINE, "interval_s": 0}}, **MONITORED)
    rig.start()
    rig.flows()
    with rig.recovering(), closing(sqlite3.connect(rig.record, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        said = rig.halts("locked", 0 if short else 20)
        tries = rig.status()["tally"]["record_errors"]
        with ThreadPoolExecutor(CALLERS) as callers:
            refusals = list(callers.map(rig.refusal, ["line"] * CALLERS))
        require(all("locked" in each for each in refusals), "every caller is told why")
        tries = rig.status()["tally"]["record_errors"] - tries
        require(tries < CALLERS, "callers do not each wait for the lock in turn")
    rig.flows(600)  # past all that the driver kept
    figures = {} if short else _long_reader(rig)
    require(not rig.events("gap") + rig.events("run_interrupted"), "the driver only waited")
    return {"said": said, **figures, **rig.finish()}


def _long_reader(rig: Rig) -> dict:
    """Its snapshot keeps SQLite's log from being reused."""
    log = rig.record.with_name("records.db-wal")
    with closing(sqlite3.connect(rig.record)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM head").fetchall()
        until(lambda: log.stat().st_size > 1.2 * LOG_BYTES, "a reader stops nothing")
        grown = log.stat().st_size
    until(lambda: log.stat().st_size <= LOG_BYTES, "the log gives its room back")
    return {"log_mib": [grown >> 20, log.stat().st_size >> 20]}
