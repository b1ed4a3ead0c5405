"""Another program holds the record: to write, which stops the station, and to read."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from spectraqc.daemon.records.store.writer import LOG_BYTES

from .checks import require, until
from .station import LINE, MONITORED, TrialStation

CALLERS = 20


def run(station: TrialStation, short: bool) -> dict:
    station.set_up({"line": {**LINE, "interval_s": 0}}, **MONITORED)
    station.start()
    station.wait_for_decisions()
    with (
        station.requiring_recovery(),
        closing(sqlite3.connect(station.record, timeout=60)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        messages = station.require_halt("locked", 0 if short else 20)
        tries = station.status()["tally"]["record_errors"]
        with ThreadPoolExecutor(CALLERS) as callers:
            refusals = list(callers.map(station.refusal, ["line"] * CALLERS))
        require(all("locked" in each for each in refusals), "every caller is told why")
        tries = station.status()["tally"]["record_errors"] - tries
        require(tries < CALLERS, "callers do not each wait for the lock in turn")
    station.wait_for_decisions(600)  # past all that the driver kept
    figures = {} if short else _long_reader(station)
    require(not station.events("gap") + station.events("run_interrupted"), "the driver only waited")
    return {"said": messages, **figures, **station.finish()}


def _long_reader(station: TrialStation) -> dict:
    """Hold a snapshot open, which keeps SQLite's log from being reused, and watch its size."""
    log = station.record.with_name("records.db-wal")
    with closing(sqlite3.connect(station.record)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM head").fetchall()
        until(lambda: log.stat().st_size > 1.2 * LOG_BYTES, "a reader stops nothing")
        grown = log.stat().st_size
    until(lambda: log.stat().st_size <= LOG_BYTES, "the log gives its room back")
    return {"log_mib": [grown >> 20, log.stat().st_size >> 20]}
