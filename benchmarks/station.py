"""Measure the whole daemon where there is no peer to compare with. All input is simulated.

python benchmarks/station.py [--json] [NAME ...]
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from daemons import COMMAND, python_path, query, running, times, write_station
from spectraqc.daemon.protocol.client import ask
from spectraqc.methods import Method, build_kiosk
from spectraqc.simulator.imaging import ACTIVE, COATING, Imager, genuine, pure_spectra

LINE_RATES, BELT_SECONDS = (250, 375, 500, 750, 1000), 15


def kiosk_for(imager: Imager) -> Method:
    rng = np.random.default_rng(0)
    references = imager.references(rng)
    scans = ((imager.scan([genuine(rng) for _ in range(2)], rng), references) for _ in range(6))
    return build_kiosk(scans, pure_spectra(imager.axis), ACTIVE, coating=COATING)


def cube_latency(folder: Path) -> dict:
    """Time a 320 x 256 x 126 cube, from its first band to the stored verdict."""
    station, answered = write_station(folder, kiosk_for(Imager()), driver="simulated-imager"), []
    with running(station) as daemon:
        for _ in range(9):
            ask(folder / "data", "sample", 120)
            answered.append(time.time())
        memory = resident_mib(folder, daemon.pid)
    return {"seconds": np.median(np.array(answered) - times(station, "acquired_utc")), **memory}


def line_rate(folder: Path) -> dict:
    """Find the highest rate of 640 x 224 lines at which every cube of 256 is judged and stored."""
    rng, imager = np.random.default_rng(1), Imager("line-scan", 256, 640, 224)
    views = {"dark": imager.dark(rng), "reference": imager.white(rng)}
    views["sample"] = imager.scan([genuine(rng)], rng)
    np.savez(folder / "s.npz", axis=imager.axis.values, **{k: v.values for k, v in views.items()})
    method = kiosk_for(Imager("line-scan", 64, 160, 224))  # coarse, and so quick to build
    package = folder / "belt-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: belt\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[spectraqc.drivers]\nbelt = belt_camera:BeltCamera")
    environment = {**os.environ, **python_path(folder, Path(__file__).parent)}
    keys = {"driver": "belt", "scene": "s.npz", "mode": "continuous", "auto_reference": True}
    held = 0
    for rate in LINE_RATES:
        cubes = round(BELT_SECONDS * rate / imager.lines)
        station = write_station(folder, method, lines_a_second=rate, cubes=cubes, **keys)
        shutil.rmtree(folder / "data", ignore_errors=True)
        with running(station, "--until-done", env=environment) as daemon:
            daemon.wait()
        ((whole,),) = query(station, "SELECT count(*) FROM decisions WHERE verdict != 'invalid'")
        if whole < cubes:
            return {"highest_held": held, "lost_at": rate, "whole_cubes_there": f"{whole}/{cubes}"}
        held = rate
    return {"highest_held": held}


def start_up(folder: Path) -> dict:
    """Time a warehouse from `run` to its first verdict, before and after kernels are cached."""
    subprocess.run([COMMAND, "init", folder], check=True, capture_output=True)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}
    starts = []
    for _ in range(6):
        start = time.perf_counter()
        with running(folder / "station.toml", env=environment) as daemon:
            while not ask(folder / "data", "status", 120)["instruments"][0]["captured_utc"]:
                time.sleep(0.02)
            first = timed(ask, folder / "data", "sample", 120)
            starts.append((time.perf_counter() - start, first))
            while ask(folder / "data", "status", 120)["services"]["console"]["state"] != "ready":
                time.sleep(0.1)
            memory = resident_mib(folder, daemon.pid)
    helps = (timed(subprocess.check_output, [COMMAND, "--help"]) for _ in range(5))
    return {
        "cold_seconds": starts[0][0],
        "first_measurement_after_cold_start_ms": 1e3 * starts[0][1],
        "warm_seconds": statistics.median(each for each, _ in starts[1:]),
        "help_seconds": statistics.median(helps),
        **memory,
    }


def timed(function, *arguments) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def resident_mib(folder: Path, daemon: int) -> dict:
    status = ask(folder / "data", "status", 120)
    driver, console = status["instruments"][0]["pid"], status["services"]["console"]["pid"]
    processes = {"daemon": daemon, "driver": driver, "console": console}
    return {f"{k}_mib": psutil.Process(pid).memory_info().rss >> 20 for k, pid in processes.items()}


if __name__ == "__main__":
    known = {each.__name__.replace("_", "-"): each for each in (start_up, cube_latency, line_rate)}
    for name in [word for word in sys.argv[1:] if word != "--json"] or known:
        with tempfile.TemporaryDirectory() as scratch:
            figures = known[name](Path(scratch))
        print(json.dumps({"name": name, **figures}, indent=None if "--json" in sys.argv else 4))
