"""A million decisions from one daemon and one driver, as fast as they go."""

import time

import numpy as np
import psutil

from daemons import query
from spectraqc.daemon.runtime.clock import unix_time

from . import repeating_driver
from .checks import require, until
from .station import LINE, TrialStation, mib

PARTS = 10
MOST_GROWTH_MIB = 8  # after the first part; a leak of ten bytes a decision would pass it
MOST_SLOWING = 2


def run(station: TrialStation, short: bool) -> dict:
    count = 5000 if short else 1_000_000
    station.environment |= repeating_driver.install(station.folder)
    station.set_up(
        {"line": {**LINE, "driver": "repeating", "interval_s": 0, "reference_minutes": 1440}}
    )
    station.start(observed=False)
    driver = until(lambda: station.status()["instruments"][0]["pid"], "the driver starts")
    snapshots = [_snapshot(station, driver, count * part // PARTS) for part in range(PARTS + 1)]
    done, clock, cpu, daemon_mib, driver_mib, log_mib = np.array(snapshots).T
    figures = station.finish()
    require(len(station.events("run_opened")) == 1, "one driver process took them all")

    latencies = np.array([_latency_ms(station, count, part) for part in range(PARTS)])
    figures |= {
        "a_second": round((done[-1] - done[0]) / (clock[-1] - clock[0])),
        "daemon_mib": daemon_mib[1:].tolist(),
        "driver_mib": driver_mib[1:].tolist(),
        "daemon_cpu_us": (1e6 * np.diff(cpu) / np.diff(done).clip(1)).round().tolist(),
        "median_ms": latencies[:, 0].tolist(),
        "p99_ms": latencies[:, 1].tolist(),
        "largest_log_mib": log_mib.max(),
        "record_mib": round(station.record.stat().st_size / 2**20),
    }
    if not short:
        growth = max(each[1:].max() - each[1] for each in (daemon_mib, driver_mib))
        require(growth <= MOST_GROWTH_MIB, f"memory is flat: {figures}")
        early, late = np.median(latencies[:3, 0]), np.median(latencies[-3:, 0])
        require(late <= MOST_SLOWING * early, f"latency is steady: {figures}")
    return figures


def _snapshot(station: TrialStation, driver: int, due: int) -> tuple[float, ...]:
    """Wait for `due` decisions, and return the count, the time, the CPU used and the sizes."""
    done = 0
    while done <= due:
        done = until(lambda last=done: (n := _count(station)) > last and n, "decisions flow")
        time.sleep(0.5 if due - done > 5000 else 0)
    pid, log = station.daemon.pid, station.record.with_name("records.db-wal")
    cpu, log_mib = sum(psutil.Process(pid).cpu_times()[:2]), round(log.stat().st_size / 2**20, 1)
    return done, time.monotonic(), cpu, mib(pid), mib(driver), log_mib


def _count(station: TrialStation) -> int:
    return station.status()["head"]["decisions"]


def _latency_ms(station: TrialStation, count: int, part: int) -> np.ndarray:
    """Return the median and 99th percentile of the time from a frame to its row's stamp.

    At full speed, that is mostly the wait in the queue.
    """
    span = f"seq > {count * part // PARTS} AND seq <= {count * (part + 1) // PARTS}"
    rows = query(station.path, f"SELECT acquired_utc, time_utc FROM decisions WHERE {span}")
    waits = [1e3 * (unix_time(written) - unix_time(taken)) for taken, written in rows]
    return np.percentile(waits, [50, 99]).round(1)
