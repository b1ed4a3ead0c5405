"""The wall clock jumps both ways, for the trial's own processes and never for the PC."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import psutil

from daemons import python_path, query
from spectraqc.daemon.protocol.client import ask

from .checks import TIMEOUT_S, require, until
from .station import LINE, MONITORED, TRIGGERED, TrialStation

MINUTE, DAY = 60, 86400

# Python runs this at the start of each of the station's processes.
_SHIM = """\
import os, time
true_time = time.time
time.time = lambda: true_time() + int(os.readlink({offset!r}))
"""


def run(station: TrialStation, short: bool) -> dict:
    jump = _install_fake_clock(station)
    by_hand = {**TRIGGERED, "auto_reference": False, "reference_minutes": 60}
    station.set_up({"line": LINE, "bench": by_hand}, **MONITORED)
    station.start()
    _capture_standards(station)

    jump(50 * MINUTE)
    require(station.measure("bench")["verdict"] == "pass", "a reference holds for its hour")
    jump(-40 * MINUTE)
    jump(20 * MINUTE)  # by the wall clock it is now 30 minutes old, and in truth 70
    _require_stale(station)
    _capture_standards(station)
    jump(400 * DAY)
    _require_stale(station)
    jump(-400 * DAY)
    _require_stale(station)
    _capture_standards(station)
    _require_a_request_lapses(station, jump)

    until(lambda: station.health()["healthy"], "it is healthy again")
    require(station.measure("bench")["verdict"] == "pass", "it passes good tablets again")
    figures, jumps = station.finish(), [each["seconds"] for each in station.events("clock_jumped")]
    require(station.stderr.count("clock_jumped") == len(jumps) == 6, "each jump is logged once")
    require(not station.events("run_interrupted"), "no driver is blamed")
    invalid = "SELECT count(*) FROM decisions WHERE instrument = 'line' AND verdict = 'invalid'"
    [(across_jumps,)] = query(station.path, invalid)
    last = "SELECT verdict FROM decisions WHERE instrument = 'line' ORDER BY seq DESC LIMIT 1"
    require(query(station.path, last) != [("invalid",)], "the line renews its own standards")
    return {"jumps_s": jumps, "invalid_on_the_line": across_jumps, **figures}


def _install_fake_clock(station: TrialStation) -> Callable[[int], None]:
    shim, offset = station.folder / "shim", station.folder / "offset"
    shim.mkdir()
    offset.symlink_to("0")
    (shim / "sitecustomize.py").write_text(_SHIM.format(offset=str(offset)))
    station.environment |= python_path(shim)
    true_time = time.time
    station.enter_context(patch("time.time", lambda: true_time() + int(str(offset.readlink()))))

    def jump(seconds: int) -> None:
        seen = len(station.events("clock_jumped"))
        (draft := shim / "next").symlink_to(str(int(str(offset.readlink())) + seconds))
        draft.replace(offset)
        until(lambda: len(station.events("clock_jumped")) > seen, "the jump is recorded")
        require(abs(station.events("clock_jumped")[-1]["seconds"] - seconds) < 2, "so is its size")
        station.wait_for_decisions()

    return jump


def _capture_standards(station: TrialStation) -> None:
    for role in ("dark", "reference"):
        ask(station.data, role, TIMEOUT_S, instrument="bench")


def _require_stale(station: TrialStation) -> None:
    codes = [reason["code"] for reason in station.measure("bench")["reasons"]]
    require(codes == ["stale_reference"], "an expired reference passes nothing")
    until(lambda: "stale_reference" in str(station.health()["reasons"]), "health says so")


def _require_a_request_lapses(station: TrialStation, jump: Callable[[int], None]) -> None:
    """Require that a request is dropped if its deadline passes while the driver is suspended."""
    driver = psutil.Process(station.status()["instruments"][1]["pid"])
    driver.suspend()
    try:
        with ThreadPoolExecutor(1) as operator:
            refusal = operator.submit(station.refusal, "bench", 2, sample_id="gone")
            time.sleep(0.5)
            jump(-10 * MINUTE)
            require("in time" in refusal.result(), "a request lapses when its time is up")
    finally:
        driver.resume()
    station.measure("bench")
    taken = query(station.path, "SELECT 1 FROM decisions WHERE sample_id = 'gone'")
    require(not taken, "a lapsed request names no later sample")
