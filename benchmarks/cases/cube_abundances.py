"""Five non-negative abundances for each pixel of a 320 x 256 x 126 cube, against SciPy's nnls."""

import time
import tracemalloc

import numpy as np
from scipy.optimize import nnls

from spectraqc.algorithms.unmixing import abundances
from timing import time_in_turns

PIXELS, BANDS = 320 * 256, 126
PEER_SHARE = 16  # the peer's loop is timed on one pixel in so many, and scaled


def simulated(k: int, pixels: int, purest: float = 1.0, alpha: float = 1.0):
    """Simulate mixtures of spectra with overlapping bands, at 30 dB, in float32."""
    rng = np.random.default_rng(0)
    x = np.linspace(1200, 2450, BANDS)
    peaks = np.exp(-(((x - rng.uniform(1200, 2450, (k, 8, 1))) / 50) ** 2))
    pure = 0.2 + (rng.uniform(0.05, 0.3, (k, 8, 1)) * peaks).sum(axis=1)
    shares = rng.dirichlet(np.full(k, alpha), 2 * pixels)
    cube = shares[shares.max(axis=1) <= purest][:pixels].astype("f4") @ pure.astype("f4")
    cube += rng.standard_normal(cube.shape, "f4") * np.float32(pure.mean() / 10**1.5)
    return cube, pure


def scaling(work, cube: np.ndarray, large: np.ndarray) -> dict:
    """Measure the time for ten times the pixels, and the peak memory over the cube's size."""
    seconds = {"cube": [], "large": []}
    for _ in range(5):
        for name, pixels in (("cube", cube), ("large", large)):
            start = time.perf_counter()
            work(pixels)
            seconds[name].append(time.perf_counter() - start)
    tracemalloc.start()
    work(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "tenfold_seconds": float(np.median(seconds["large"])),
        "tenfold_time_ratio": float(np.median(seconds["large"]) / np.median(seconds["cube"])),
        "tenfold_memory_ratio": 1 + peak / large.nbytes,
    }


def run() -> dict:
    large, pure = simulated(5, 10 * PIXELS, alpha=0.5)  # most pixels meet a constraint
    cube = large[:PIXELS].copy()
    some, design = cube[::PEER_SHARE].astype(np.float64), np.ascontiguousarray(pure.T)

    def ours(pixels=cube):
        return abundances(pixels, pure, sum_to_one=False)[0]

    def peer():
        return [nnls(design, pixel)[0] for pixel in some]

    error = float(np.abs(ours()[::PEER_SHARE] - peer()).max())
    if not error < 1e-4:
        raise SystemExit(f"cube-abundances: the results differ by {error:.1e}")
    times = time_in_turns(seconds=0.4, ours=ours, peer=peer, closed=lambda: abundances(cube, pure))
    return {
        "ours": times["ours"],
        "peer": times["peer"] * PEER_SHARE,
        "ratio_when_summing_to_one": times["peer"] * PEER_SHARE / times["closed"],
        "error": error,
        **scaling(ours, cube, large),
    }
