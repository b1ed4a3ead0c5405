"""A real daemon on simulated tablets, for the cases that time the whole of it."""

import os
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from spectraqc.config.document import as_toml
from spectraqc.daemon.runtime.clock import unix_time
from spectraqc.methods import Method, MethodFile, build_assay
from spectraqc.simulator.scenes import SCENES, calibration_set

COMMAND = Path(sys.executable).with_name("spectraqc")


def python_path(*folders: Path) -> dict[str, str]:
    """Return the environment variable that adds these folders to a child's import path."""
    parts = [*map(str, folders), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, parts))}


def tablet_assay() -> Method:
    samples, spectra = calibration_set(SCENES["tablet-line"])
    return build_assay(spectra, [sample.truth["assay"] for sample in samples], limits=(85, 115))


def write_station(folder: Path, method: Method, **keys: object) -> Path:
    MethodFile.of(method).write(folder / "m.sqm")
    lines = [f"{key} = {as_toml(value)}" for key, value in keys.items()]
    head = '[station]\nname = "bench"\n[console]\nport = 0\n[[instruments]]\nname = "bench"'
    (folder / "station.toml").write_text("\n".join([head, 'method = "m.sqm"', *lines, ""]))
    return folder / "station.toml"


@contextmanager
def running(station: Path, *flags: str, **options: object) -> Iterator[subprocess.Popen]:
    command = [COMMAND, "run", station, *flags]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as daemon:
        try:
            yield daemon
        finally:
            daemon.terminate()


def query(station: Path, sql: str) -> list[tuple]:
    with closing(sqlite3.connect(station.with_name("data") / "records.db")) as record:
        return record.execute(sql).fetchall()


def times(station: Path, column: str) -> np.ndarray:
    """Return a column of the decisions' times, as Unix times."""
    rows = query(station, f"SELECT {column} FROM decisions ORDER BY seq")
    return np.array([unix_time(text) for (text,) in rows])
