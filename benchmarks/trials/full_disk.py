"""The disk fills under a line, and then under an imager, whose cubes are files of their own."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import psutil

from spectraqc.methods import MethodFile, build_kiosk
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra

from . import mounts
from .checks import require, until
from .station import LINE, MONITORED, TRIGGERED, TrialStation

SIZE = {"lines": 64, "samples": 80}
IMAGER = {"driver": "simulated-imager", "method": "kiosk.sqm", **SIZE}


def run(station: TrialStation, short: bool) -> dict:
    if tmpfs := mounts.available():
        station.enter_context(mounts.small_disk(station.data, 256))
    _write_kiosk_method(station)
    station.set_up({"line": LINE, "kiosk": IMAGER}, monitoring=_alarm_at(0.01))
    _start(station)
    station.wait_for_decisions()
    with station.requiring_recovery(), _full(station):
        for_a_row = station.require_halt("disk", 0 if short else 10)
        if tmpfs:
            until(
                lambda: "nearly full" in str(station.status()["alarms"]), "the disk's alarm stands"
            )
    station.wait_for_decisions()
    station.finish()

    # With no alarm, whose event might otherwise find the disk full before the cube does.
    station.set_up({"line": TRIGGERED, "kiosk": IMAGER}, monitoring=_alarm_at(0))
    _start(station)
    with ThreadPoolExecutor(1) as operator:
        with station.requiring_recovery(), _full(station):
            answer = operator.submit(station.measure, "kiosk")
            for_a_cube = station.require_halt(".npy cannot be written")
            require(not answer.done(), "a cube has no verdict until its file is written")
        require(answer.result()["verdict"] != "invalid", "the cube that waited is judged")
    require(not list(station.data.glob("cubes/.*")), "no half-written file is left")
    messages = {"for_a_row": for_a_row, "for_a_cube": for_a_cube.rpartition(".npy ")[2]}
    return {"by": "tmpfs" if tmpfs else "file-size limit", **messages, **station.finish()}


def _start(station: TrialStation) -> None:
    """Start, and wait for both references, which would otherwise find the disk full first."""
    station.start()
    until(lambda: station.health()["healthy"], "the instruments are at work")
    due = 2 * len(station.events("started"))
    until(lambda: len(station.events("reference_captured")) >= due, "each has stored its reference")


def _alarm_at(gib: float) -> dict:
    return {**MONITORED["monitoring"], "least_free_gib": gib}


@contextmanager
def _full(station: TrialStation) -> Iterator[None]:
    if mounts.available():
        filler = station.data / "ballast"
        with filler.open("wb", buffering=0) as file, suppress(OSError):
            while True:
                file.write(bytes(1 << 20))
        yield
        filler.unlink()
    else:
        daemon = psutil.Process(station.daemon.pid)
        usual = daemon.rlimit(psutil.RLIMIT_FSIZE)
        daemon.rlimit(psutil.RLIMIT_FSIZE, (64 << 10, usual[1]))  # which leaves the log its room
        yield
        daemon.rlimit(psutil.RLIMIT_FSIZE, usual)


def _write_kiosk_method(station: TrialStation) -> None:
    rng, imager = np.random.default_rng(0), Imager(**SIZE)
    scans = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(12))
    method = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)
    MethodFile.of(method).write(station.folder / "kiosk.sqm")
