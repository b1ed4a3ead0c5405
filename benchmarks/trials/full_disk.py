"""The disk fills under a line, and then under an imager, whose cubes are files of their own."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import psutil

from spectraqc.methods import MethodFile, build_kiosk
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra

from . import mounts
from .rig import ASKED, LINE, MONITORED, Rig, until
from .witness import require

SIZE = {"lines": 64, "samples": 80}
IMAGER = {"driver": "simulated-imager", "method": "kiosk.sqm", **SIZE}


def run(rig: Rig, short: bool) -> dict:
    if tmpfs := mounts.available():
        rig.enter_context(mounts.small_disk(rig.data, 256))
    _write_kiosk_method(rig)
    rig.set_up({"line": LINE, "kiosk": IMAGER}, monitoring=_alarm_at(0.01))
    _start(rig)
    rig.flows()
    with rig.recovering(), _full(rig):
        for_a_row = rig.halts("disk", 0 if short else 10)
        if tmpfs:
            until(lambda: "nearly full" in str(rig.status()["alarms"]), "the disk's alarm stands")
    rig.flows()
    rig.finish()

    # With no alarm, whose event might otherwise find the disk full before the cube does.
    rig.set_up({"line": ASKED, "kiosk": IMAGER}, monitoring=_alarm_at(0))
    _start(rig)
    with ThreadPoolExecutor(1) as operator:
        with rig.recovering(), _full(rig):
            answer = operator.submit(rig.measure, "kiosk")
            for_a_cube = rig.halts(".npy cannot be written")
            require(not answer.done(), "a cube has no verdict until its file is written")
        require(answer.result()["verdict"] != "invalid", "the cube that waited is judged")
    require(not list(rig.data.glob("cubes/.*")), "no half-written file is left")
    said = {"for_a_row": for_a_row, "for_a_cube": for_a_cube.rpartition(".npy ")[2]}
    return {"by": "tmpfs" if tmpfs else "file-size limit", **said, **rig.finish()}


def _start(rig: Rig) -> None:
    """Wait for both references, since they would otherwise be the first to find the disk full."""
    rig.start()
    until(lambda: rig.health()["healthy"], "the instruments are at work")
    due = 2 * len(rig.events("started"))
    until(lambda: len(rig.events("reference_captured")) >= due, "each has stored its reference")


def _alarm_at(gib: float) -> dict:
    return {**MONITORED["monitoring"], "least_free_gib": gib}


@contextmanager
def _full(rig: Rig) -> Iterator[None]:
    if mounts.available():
        ballast = rig.data / "ballast"
        with ballast.open("wb", buffering=0) as file, suppress(OSError):
            while True:
                file.write(bytes(1 << 20))
        yield
        ballast.unlink()
    else:
        daemon = psutil.Process(rig.daemon.pid)
        usual = daemon.rlimit(psutil.RLIMIT_FSIZE)
        daemon.rlimit(psutil.RLIMIT_FSIZE, (64 << 10, usual[1]))  # which leaves the log its room
        yield
        daemon.rlimit(psutil.RLIMIT_FSIZE, usual)


def _write_kiosk_method(rig: Rig) -> None:
    rng, imager = np.random.default_rng(0), Imager(**SIZE)
    scans = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(12))
    method = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)
    MethodFile.of(method).write(rig.folder / "kiosk.sqm")
