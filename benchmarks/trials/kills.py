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

from .rig import ASKED, LINE, MONITORED, Rig, has_ended, until
from .witness import require

KILLS = 200
DAEMON_SHARE = 0.12
STARTING_SHARE = 0.1  # of the other kills may strike a process that is not yet at work


def run(rig: Rig, short: bool) -> dict:
    rng, lines = random.Random(1), {"line": LINE} if short else {"line": LINE, "other-line": LINE}
    companions = {"console": {"port": 0}}
    if not short:
        (rig.folder / "seals").mkdir()
        seals = {"folder": "seals", "interval_minutes": 0.1}
        modbus = {"port": 0, "instruments": [*lines, "bench"]}
        companions |= {**MONITORED, "modbus": modbus, "seals": seals}
    rig.set_up({**lines, "bench": ASKED}, **companions)
    plan = (
        ["line", "console", "bench", "daemon"]
        if short
        else ["daemon" if rng.random() < DAEMON_SHARE else None for _ in range(KILLS)]
    )
    victims, at_work = Counter[str](), 0
    rig.start()
    with _operator(rig):
        for wanted in plan:
            name, working = until(lambda wanted=wanted: _strike(rig, rng, wanted), "it comes back")
            victims[name] += 1
            at_work += working
        until(lambda: all(working for _, working in _processes(rig).values()), "all come back")
        rig.flows()
    rig.measure("bench")
    until(lambda: not rig.status()["alarms"], "every alarm clears")
    figures = rig.finish()
    twice = "SELECT sample_id FROM decisions GROUP BY instrument, sample_id HAVING count(*) > 1"
    require(not query(rig.path, twice), "no request was measured twice")
    ended = len(rig.events("run_closed")) + len(rig.events("run_interrupted"))
    require(ended >= len(rig.events("run_opened")), "the record says how each run ended")
    return {"kills": victims.total(), "at_work": at_work, "victims": dict(victims), **figures}


def _strike(rig: Rig, rng: random.Random, wanted: str | None) -> tuple[str, bool] | None:
    """Once decisions flow. Gives the victim and whether it was at work, or None for a miss."""
    rig.flows()
    time.sleep(rng.uniform(0, 0.3))
    if wanted == "daemon":
        require(rig.daemon.poll() is None, "the daemon lives until it is killed")
        rig.kill()
        rig.start()
        return wanted, True
    processes, any_state = _processes(rig), not wanted and rng.random() < STARTING_SHARE
    names = [name for name, (pid, working) in processes.items() if pid and (working or any_state)]
    if not (names := [name for name in names if wanted in (None, name)]):
        return None
    pid, working = processes[name := rng.choice(names)]
    for child in psutil.Process(rig.daemon.pid).children():
        if child.pid == pid and not has_ended(child):
            child.kill()
            until(lambda: _processes(rig)[name][0] != pid, f"the end of {name} is noticed")
            return name, working
    return None


def _processes(rig: Rig) -> dict[str, tuple[int | None, bool]]:
    """The pid of each driver and companion, and whether it is at work."""
    status = rig.status()
    parts = {each["name"]: each for each in status["instruments"]} | status["services"]
    idle = ("starting", "restarting")
    return {name: (each["pid"], each["state"] not in idle) for name, each in parts.items()}


@contextmanager
def _operator(rig: Rig) -> Iterator[None]:
    done = threading.Event()

    def keep_asking() -> None:
        for number in count(1):
            with suppress(InputError):  # a refusal promises nothing
                rig.measure("bench", 5, sample_id=f"asked-{number}")
            if done.wait(0.05):
                return

    with ThreadPoolExecutor(1) as thread:
        asking = thread.submit(keep_asking)
        try:
            yield
        finally:
            done.set()
        asking.result()
