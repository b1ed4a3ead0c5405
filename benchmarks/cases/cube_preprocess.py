"""A 320 x 256 x 126 cube from counts through absorbance, SNV and a second derivative.

The peer is the faster of NumPy with SciPy, and chemotools. The plain pass reads the same three
arrays and writes a result that is already in memory, on as many threads, with next to no maths.
The arithmetic alone is the chain's time on a part that stays in cache, scaled to the whole cube as
if the threads shared it perfectly.
"""

import numba
import numpy as np
from chemotools.derivative import SavitzkyGolay as PeerSavitzkyGolay
from chemotools.scatter import StandardNormalVariate
from scipy.signal import savgol_filter
from sklearn.pipeline import make_pipeline

from spectraqc.algorithms import SNV, Absorbance, Axis, Chain, Cube, Kind, References, SavitzkyGolay
from spectraqc.algorithms.kernels.threads import over_rows
from timing import time_in_turns

SHAPE = (256, 320, 126)
BANDS, STEP_NM = SHAPE[2], 10.0
CACHED_LINES = 6  # the most that the chain leaves to one thread


def run() -> dict:
    rng = np.random.default_rng(0)
    axis = Axis(1200 + STEP_NM * np.arange(BANDS), "nm")
    bands = np.exp(-(((axis.values - rng.uniform(1200, 2450, (8, 1))) / 40) ** 2))
    reflectance = 10 ** -(0.2 + rng.uniform(0, 0.3, (*SHAPE[:2], 8)) @ bands)
    dark, reference = rng.normal(1000, 30, SHAPE), rng.normal(40000, 500, SHAPE)
    cube = Cube((dark + reflectance * (reference - dark)).astype(np.uint16), axis, Kind.COUNTS)

    raw = compare(cube, dark.astype(np.uint16), reference.astype(np.uint16))
    averaged = compare(cube, dark.astype(np.float32), reference.astype(np.float32))
    return {**raw, "ratio_with_float32_references": averaged["peer"] / averaged["ours"]}


def compare(cube: Cube, dark: np.ndarray, reference: np.ndarray) -> dict:
    """Time each side on one cube. All work in float32, and return a new array."""
    chain = Chain([Absorbance(), SNV(), SavitzkyGolay(window=9, order=4, derivative=2)])

    def ours():
        return chain.apply(cube, References(reference, dark)).values

    def absorbance():
        signal = np.subtract(cube.values, dark, dtype=np.float32)
        return -np.log10(signal / np.subtract(reference, dark, dtype=np.float32))

    def with_scipy():
        x = absorbance()
        snv = (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, ddof=1, keepdims=True)
        return savgol_filter(snv, 9, 4, deriv=2, delta=STEP_NM, axis=-1)

    derivative = PeerSavitzkyGolay(window_length=9, polyorder=4, deriv=2, mode="interp")
    pipeline = make_pipeline(StandardNormalVariate(), derivative).fit(absorbance()[0])

    def with_chemotools():
        return pipeline.transform(absorbance().reshape(-1, BANDS))

    arrays = [each.reshape(-1, BANDS) for each in (cube.values, dark, reference, ours())]

    def plain_pass():
        over_rows(lambda a, b: add(*(x[a:b].ravel() for x in arrays)), len(arrays[0]), BANDS)

    corner = Cube(cube.values[:CACHED_LINES], cube.axis, cube.kind)
    its_references = References(reference[:CACHED_LINES], dark[:CACHED_LINES])
    corners_a_thread = SHAPE[0] / CACHED_LINES / numba.config.NUMBA_NUM_THREADS

    # chemotools differentiates by the band and not the nanometre, and its SNV divides by n.
    rescaled = with_chemotools().reshape(SHAPE) * np.sqrt(1 - 1 / BANDS) / STEP_NM**2
    error = max(np.abs(ours() - x).max() / np.abs(x).max() for x in (with_scipy(), rescaled))
    if not error < 1e-4:
        raise SystemExit(f"cube-preprocess: the results differ by {error:.1e} of the largest value")
    times = time_in_turns(
        ours=ours,
        scipy=with_scipy,
        chemotools=with_chemotools,
        plain=plain_pass,
        cached=lambda: chain.apply(corner, its_references),
    )
    return {
        "ours": times["ours"],
        "peer": min(times["scipy"], times["chemotools"]),
        "numpy_and_scipy": times["scipy"],
        "chemotools": times["chemotools"],
        "times_a_plain_pass": times["ours"] / times["plain"],
        "arithmetic_alone_times_a_plain_pass": times["cached"] * corners_a_thread / times["plain"],
        "relative_error": float(error),
    }


@numba.njit(nogil=True)
def add(counts, dark, reference, out):
    for i in range(len(out)):
        out[i] = np.float32(counts[i]) + np.float32(dark[i]) + np.float32(reference[i])
