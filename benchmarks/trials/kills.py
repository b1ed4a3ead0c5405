"""Kill the station's processes at random, while two lines stream and an operator keeps asking."""

import random
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import psutil

from daemons import query
from spectraqc.algorithms.errors import InputError

from .checks import require, until
from .station import LINE, MONITORED, TRIGGERED, TrialStation, has_ended

KILLS = 200
DAEMON_SHARE = 0.12
STARTING_SHARE = 0.1  # of the other kills may hit a process that is not yet at work


def run(station: TrialStation, short: bool) -> dict:
    rng, lines = random.Random(1), {"line": LINE} if short else {"line": LINE, "other-line": LINE}
    services = {"console": {"port": 0}}
    if not short:
        (station.folder / "seals").mkdir()
        seals = {"folder": "seals", "interval_minutes": 0.1}
        modbus = {"port": 0, "instruments": [*lines, "bench"]}
        services |= {**MONITORED, "modbus": modbus, "seals": seals}
    station.set_up({**lines, "bench": TRIGGERED}, **services)
    plan = (
        ["line", "console", "bench", "daemon"]
        if short
        else ["daemon" if rng.random() < DAEMON_SHARE else None for _ in range(KILLS)]
    )
    killed, at_work = Counter[str](), 0
    station.start()
    with _operator(station):
        for wanted in plan:
            name, working = until(
                lambda wanted=wanted: _kill_one(station, rng, wanted), "it comes back"
            )
            killed[name] += 1
            at_work += working
        until(lambda: all(working for _, working in _processes(station).values()), "all come back")
        station.wait_for_decisions()
    station.measure("bench")
    until(lambda: not station.status()["alarms"], "every alarm clears")
    figures = station.finish()
    twice = "SELECT sample_id FROM decisions GROUP BY instrument, sample_id HAVING count(*) > 1"
    require(not query(station.path, twice), "no request was measured twice")
    ended = len(station.events("run_closed")) + len(station.events("run_interrupted"))
    require(ended >= len(station.events("run_opened")), "the record says how each run ended")
    return {"kills": killed.total(), "at_work": at_work, "victims": dict(killed), **figures}


def _kill_one(
    station: TrialStation, rng: random.Random, wanted: str | None
) -> tuple[str, bool] | None:
    """Kill a process, and return its name and whether it was at work; or None if none fits."""
    station.wait_for_decisions()
    time.sleep(rng.uniform(0, 0.3))
    if wanted == "daemon":
        require(station.daemon.poll() is None, "the daemon lives until it is killed")
        station.kill()
        station.start()
        return wanted, True
    processes, any_state = _processes(station), not wanted and rng.random() < STARTING_SHARE
    names = [name for name, (pid, working) in processes.items() if pid and (working or any_state)]
    if not (names := [name for name in names if wanted in (None, name)]):
        return None
    pid, working = processes[name := rng.choice(names)]
    for child in psutil.Process(station.daemon.pid).children():
        if child.pid == pid and not has_ended(child):
            child.kill()
            until(lambda: _processes(station)[name][0] != pid, f"the end of {name} is noticed")
            return name, working
    return None


def _processes(station: TrialStation) -> dict[str, tuple[int | None, bool]]:
    """Return the pid of each driver and service, and whether it is at work."""
    status = station.status()
    parts = {each["name"]: each for each in status["instruments"]} | status["services"]
    idle = ("starting", "restarting")
    return {name: (each["pid"], each["state"] not in idle) for name, each in parts.items()}


@contextmanager
def _operator(station: TrialStation) -> Iterator[None]:
    done = threading.Event()

    def keep_asking() -> None:
        for number in count(1):
            with suppress(InputError):  # a refusal promises nothing
                station.measure("bench", 5, sample_id=f"asked-{number}")
            if done.wait(0.05):
                return

    with ThreadPoolExecutor(1) as thread:
        asking = thread.submit(keep_asking)
        try:
            yield
        finally:
            done.set()
        asking.result()
