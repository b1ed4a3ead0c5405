"""A 320 x 256 x 126 cube from counts through absorbance, SNV and a second derivative."""

import numpy as np
from scipy.signal import savgol_filter

from spectraqc.algorithms import SNV, Absorbance, Axis, Chain, Cube, Kind, References, SavitzkyGolay
from timing import race

SHAPE = (256, 320, 126)


def run() -> dict:
    rng = np.random.default_rng(0)
    axis = Axis(np.linspace(1200, 2450, SHAPE[2]), "nm")
    bands = np.exp(-(((axis.values - rng.uniform(1200, 2450, (8, 1))) / 40) ** 2))
    reflectance = 10 ** -(0.2 + rng.uniform(0, 0.3, (*SHAPE[:2], 8)) @ bands)
    dark, reference = rng.normal(1000, 30, SHAPE), rng.normal(40000, 500, SHAPE)
    cube = Cube((dark + reflectance * (reference - dark)).astype(np.uint16), axis, Kind.COUNTS)

    raw = compare(cube, dark.astype(np.uint16), reference.astype(np.uint16))
    averaged = compare(cube, dark.astype(np.float32), reference.astype(np.float32))
    return {**raw, "ratio_with_float32_references": averaged["peer"] / averaged["ours"]}


def compare(cube: Cube, dark: np.ndarray, reference: np.ndarray) -> dict:
    """Both sides work in float32 and return a new array."""
    chain = Chain([Absorbance(), SNV(), SavitzkyGolay(window=9, order=4, derivative=2)])

    def ours():
        return chain.apply(cube, References(reference, dark)).values

    def peer():
        signal = np.subtract(cube.values, dark, dtype=np.float32)
        absorbance = -np.log10(signal / np.subtract(reference, dark, dtype=np.float32))
        centred = absorbance - absorbance.mean(axis=-1, keepdims=True)
        snv = centred / absorbance.std(axis=-1, ddof=1, keepdims=True)
        return savgol_filter(snv, 9, 4, deriv=2, delta=10.0, axis=-1)

    expected = peer()
    error = float(np.abs(ours() - expected).max() / np.abs(expected).max())
    if not error < 1e-4:
        raise SystemExit(f"cube-preprocess: the results differ by {error:.1e} of the largest value")
    return {**race(ours=ours, peer=peer), "relative_error": error}
