"""100,000 spectra with 200 bands and three columns of text, against `pandas.read_csv`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from spectraqc.drivers.formats import read
from timing import time_in_turns

ROWS, BANDS = 100_000, 200


def run() -> dict:
    """Time a table of six decimals, as instruments export, and one of every digit."""
    usual, full = compare("{:.6f}".format), compare(repr)
    return {**usual, "ratio_with_every_digit": full["peer"] / full["ours"]}


def compare(spell) -> dict:
    rng = np.random.default_rng(0)
    spectra = rng.normal(0.5, 0.3, (1000, BANDS)).tolist()
    bodies = [",".join(map(spell, spectrum)) for spectrum in spectra]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with path.open("w") as stream:
            print(
                "sample_id,material,batch", *range(1100, 1100 + 4 * BANDS, 4), sep=",", file=stream
            )
            for row in range(ROWS):
                stream.write(f"s{row},material {row % 40},B{row // 500},{bodies[row % 1000]}\n")
        require_equal(path, np.array([[float(cell) for cell in b.split(",")] for b in bodies]))
        times = time_in_turns(turns=3, ours=lambda: read(path), peer=lambda: pd.read_csv(path))
        return {**times, "megabytes": path.stat().st_size / 1e6}


def require_equal(path: Path, exact: np.ndarray) -> None:
    """Require that we equal `float` to the bit. The default parser of pandas is only close."""
    (ours,), peer = read(path), pd.read_csv(path)
    values = ours.spectra.values
    same = (values.reshape(-1, *exact.shape) == exact).all()
    same &= np.allclose(values, peer.iloc[:, 3:].to_numpy(), rtol=0, atol=1e-14)
    if not (same and all(ours.column(name) == peer[name].tolist() for name in peer.columns[:3])):
        raise SystemExit("table-load: the results differ")
