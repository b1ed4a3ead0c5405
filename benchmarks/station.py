"""The whole daemon on simulated data: how soon a cube is answered, and how fast spectra flow.

    python benchmarks/station.py

These depend on the disk and have no peer, so they are reported and not compared.
"""

import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from spectraqc.daemon.client import ask
from spectraqc.methods import MethodFile, build_kiosk
from spectraqc.simulator.imaging import ACTIVE, COATING, Imager, genuine, pure_spectra

COMMAND = Path(sys.executable).with_name("spectraqc")
STATION = '[station]\nname = "bench"\n[[instruments]]\nname = "bench"\n'


def cube_latency(folder: Path) -> None:
    rng, imager = np.random.default_rng(0), Imager()
    references = imager.references(rng)
    scans = ((imager.scan([genuine(rng) for _ in range(2)], rng), references) for _ in range(6))
    kiosk = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE, coating=COATING)
    MethodFile.of(kiosk).write(folder / "m.sqm")
    (folder / "s.toml").write_text(STATION + 'driver = "simulated-imager"\nmethod = "m.sqm"\n')
    answered = []
    with subprocess.Popen([COMMAND, "run", folder / "s.toml"], stderr=subprocess.DEVNULL) as daemon:
        try:
            for _ in range(9):
                ask(folder / "data", "sample", 120)
                answered.append(time.time())
        finally:
            daemon.terminate()
    seconds = np.array(answered) - times(folder, "acquired_utc")
    print(f"320 x 256 x 126 cube, first band to stored verdict: {np.median(seconds):.2f} s")


def spectrum_rate(folder: Path, count: int = 20_000) -> None:
    subprocess.run(
        [COMMAND, "init", folder, "--profile", "tablet-line"], check=True, capture_output=True
    )
    header, *rows = (folder / "tablet-line.csv").read_text("utf-8-sig").splitlines()
    (folder / "t.csv").write_text(
        "\n".join([header, *(rows[n % len(rows)] for n in range(count)), ""])
    )
    keys = 'driver = "replay"\nfiles = ["t.csv"]\nmethod = "tablet-line.sqm"\n'
    (folder / "s.toml").write_text(STATION + keys)
    subprocess.run(
        [COMMAND, "run", folder / "s.toml", "--until-done"], check=True, capture_output=True
    )
    print(f"Assays of 700 bands: {count / np.ptp(times(folder, 'time_utc')):,.0f} a second")


def times(folder: Path, column: str) -> np.ndarray:
    with closing(sqlite3.connect(folder / "data/records.db")) as record:
        rows = record.execute(f"SELECT {column} FROM decisions ORDER BY seq")
        return np.array([datetime.fromisoformat(text).timestamp() for (text,) in rows])


if __name__ == "__main__":
    for measurement in (cube_latency, spectrum_rate):
        with tempfile.TemporaryDirectory() as scratch:
            measurement(Path(scratch))
