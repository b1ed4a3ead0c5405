"""The calendar jumps both ways. It is false for the trial's own processes, and never the PC's."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import psutil

from daemons import query
from spectraqc.daemon.protocol.client import ask

from .rig import ASKED, LINE, MONITORED, PATIENCE_S, Rig, until
from .witness import require

MINUTE, DAY = 60, 86400

# Python runs this at the start of each of the station's processes.
_SHIM = """\
import os, time
true_time = time.time
time.time = lambda: true_time() + int(os.readlink({offset!r}))
"""


def run(rig: Rig, short: bool) -> dict:
    jump = _false_clock(rig)
    by_hand = {**ASKED, "auto_reference": False, "reference_minutes": 60}
    rig.set_up({"line": LINE, "bench": by_hand}, **MONITORED)
    rig.start()
    _capture_standards(rig)

    jump(50 * MINUTE)
    require(rig.measure("bench")["verdict"] == "pass", "a reference holds for its hour")
    jump(-40 * MINUTE)
    jump(20 * MINUTE)  # by the calendar it is now 30 minutes old, and in truth 70
    _require_stale(rig)
    _capture_standards(rig)
    jump(400 * DAY)
    _require_stale(rig)
    jump(-400 * DAY)
    _require_stale(rig)
    _capture_standards(rig)
    _an_order_lapses(rig, jump)

    until(lambda: rig.health()["healthy"], "it is healthy again")
    require(rig.measure("bench")["verdict"] == "pass", "it passes good tablets again")
    figures, jumps = rig.finish(), [each["seconds"] for each in rig.events("clock_jumped")]
    require(rig.stderr.count("clock_jumped") == len(jumps) == 6, "each jump is told once")
    require(not rig.events("run_interrupted"), "no driver is blamed")
    invalid = "SELECT count(*) FROM decisions WHERE instrument = 'line' AND verdict = 'invalid'"
    [(astride,)] = query(rig.path, invalid)
    last = "SELECT verdict FROM decisions WHERE instrument = 'line' ORDER BY seq DESC LIMIT 1"
    require(query(rig.path, last) != [("invalid",)], "the line renews its own standards")
    return {"jumps_s": jumps, "invalid_on_the_line": astride, **figures}


def _false_clock(rig: Rig) -> Callable[[int], None]:
    shim, offset = rig.folder / "shim", rig.folder / "offset"
    shim.mkdir()
    offset.symlink_to("0")
    (shim / "sitecustomize.py").write_text(_SHIM.format(offset=str(offset)))
    rig.environment["PYTHONPATH"] = str(shim)
    true_time = time.time
    rig.enter_context(patch("time.time", lambda: true_time() + int(str(offset.readlink()))))

    def jump(seconds: int) -> None:
        seen = len(rig.events("clock_jumped"))
        (draft := shim / "next").symlink_to(str(int(str(offset.readlink())) + seconds))
        draft.replace(offset)
        until(lambda: len(rig.events("clock_jumped")) > seen, "the jump is recorded")
        require(abs(rig.events("clock_jumped")[-1]["seconds"] - seconds) < 2, "so is its size")
        rig.flows()

    return jump


def _capture_standards(rig: Rig) -> None:
    for role in ("dark", "reference"):
        ask(rig.data, role, PATIENCE_S, instrument="bench")


def _require_stale(rig: Rig) -> None:
    codes = [reason["code"] for reason in rig.measure("bench")["reasons"]]
    require(codes == ["stale_reference"], "an expired reference passes nothing")
    until(lambda: "stale_reference" in str(rig.health()["reasons"]), "health says so")


def _an_order_lapses(rig: Rig, jump: Callable[[int], None]) -> None:
    """Its operator has gone by the time that the driver wakes, and so may the sample have."""
    driver = psutil.Process(rig.status()["instruments"][1]["pid"])
    driver.suspend()
    try:
        with ThreadPoolExecutor(1) as operator:
            refusal = operator.submit(rig.refusal, "bench", 2, sample_id="gone")
            time.sleep(0.5)
            jump(-10 * MINUTE)
            require("in time" in refusal.result(), "an order lapses when its time is up")
    finally:
        driver.resume()
    rig.measure("bench")
    taken = query(rig.path, "SELECT 1 FROM decisions WHERE sample_id = 'gone'")
    require(not taken, "a lapsed order names no later sample")
