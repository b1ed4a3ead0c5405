"""The contract that every step keeps, and the loop that runs them."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter

from spectraqc.algorithms import (
    MSC,
    SNV,
    Absorbance,
    Axis,
    Chain,
    Cube,
    Detrend,
    GapSegment,
    InputError,
    KubelkaMunk,
    Normalise,
    Ranges,
    References,
    Resample,
    SavitzkyGolay,
    Spectra,
)
from spectraqc.algorithms.steps.function import FunctionStep
from spectraqc.algorithms.steps.registry import step_types

AXIS = Axis(np.linspace(1200, 2450, 126), "nm")
STEPS = [
    Absorbance(),
    KubelkaMunk(),
    Ranges([(1300, 1500), (2000, 2200)]),
    Resample([(1250, 2400, 300)], "nm"),
    SavitzkyGolay(9, 4, 1),
    GapSegment(),
    SNV(),
    MSC(),
    Detrend(),
    Normalise("area"),
]
# Any other step is tried with its defaults, so that a new one needs no line here.
STEPS += [kind() for kind in step_types().values() if kind not in map(type, STEPS)]
FULL = Chain([Absorbance(), SNV(), SavitzkyGolay(9, 4, 2)])


def reflectance(*shape):
    return np.random.default_rng(0).uniform(0.2, 0.3, (*shape, 126)) + AXIS.values / 5000


def test_the_contract_covers_every_step():
    assert {type(step) for step in STEPS} == set(step_types().values())


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.step)
def test_the_contract(step, dtype):
    values = reflectance(35).astype(dtype)
    spectra = Spectra(values.copy(), AXIS, "reflectance")
    before = [Absorbance()] if isinstance(step, FunctionStep) else []  # as in every method
    chain = Chain([*before, step]).fit(spectra)
    result = chain.apply(spectra)

    assert result.values.dtype == dtype
    assert_array_equal(spectra.values, values)
    mirrored = chain.apply(Spectra(values[:, ::-1], Axis(AXIS.values[::-1], "nm"), "reflectance"))
    assert mirrored.axis == result.axis
    assert_array_equal(mirrored.values, result.values)
    for row in (0, 17, 34):
        assert_array_equal(chain.apply(spectra[row]).values, result.values[row])
    cube = chain.apply(Cube(values.reshape(5, 7, -1), AXIS, "reflectance"))
    assert_array_equal(cube.pixel(2, 3).values, result.values[17])

    spectra.values[3, 20] = np.nan
    spoilt = chain.apply(spectra).values
    assert not np.isfinite(spoilt[3]).all()
    assert_array_equal(np.delete(spoilt, 3, 0), np.delete(result.values, 3, 0))


@given(rows=st.integers(0, 70), bands=st.integers(1, 70))
def test_any_shape_comes_through_the_tiles_unchanged(rows, bands):
    values = np.arange(rows * bands, dtype=float).reshape(rows, bands)
    assert_array_equal(Chain().apply(Spectra(values, Axis(np.arange(bands)))).values, values)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32, np.float64])
@pytest.mark.parametrize(
    "per", [(), (61,), (1, 61), (90, 61)], ids=["band", "column", "line", "pixel"]
)
def test_a_threaded_cube_from_counts_matches_numpy_and_scipy(per, dtype):
    rng = np.random.default_rng(1)
    dark, white = (rng.normal(level, 50, (*per, 126)).astype(dtype) for level in (1000, 40000))
    counts = (dark + reflectance(90, 61) * (white - dark)).astype(dtype)
    a = -np.log10((counts.astype(float) - dark) / (white.astype(float) - dark))
    snv = (a - a.mean(-1, keepdims=True)) / a.std(-1, ddof=1, keepdims=True)
    ours = FULL.apply(Cube(counts, AXIS, "counts"), References(white, dark))
    assert_allclose(ours.values, savgol_filter(snv, 9, 4, deriv=2, delta=10), atol=1e-6)


def test_counts_below_the_dark_do_not_wrap_around():
    counts, dark, white = np.array([[90, 600, 50], [100, 100, 100], [1100, 1100, 40]], np.uint16)
    result = Chain().apply(
        Spectra(counts[None], Axis([1, 2, 3]), "counts"), References(white, dark)
    )
    assert_allclose(result.values[0], [-0.01, 0.5, np.nan], rtol=1e-6)


def test_a_reference_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="reference has shape"):
        FULL.apply(Cube(reflectance(4, 6), AXIS, "counts"), References(np.ones((4, 126))))


def test_a_chain_allocates_little_but_its_result():
    cube = Cube(reflectance(200, 200), AXIS, "reflectance")
    FULL.apply(cube)
    tracemalloc.start()
    FULL.apply(cube)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * cube.values.nbytes


def test_one_chain_serves_several_threads():
    cube = Cube(reflectance(80, 80), AXIS, "reflectance")
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(FULL.apply, [cube] * 8)
    assert all(np.array_equal(first.values, other.values) for other in others)


def test_kernels_run_on_a_plain_processor_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    code = (
        "import numpy as np; from spectraqc.algorithms import *;"
        "s = Spectra(np.full((16, 16), 0.01), Axis(range(16)), 'reflectance');"
        "print(Chain([Absorbance()]).apply(s).values.mean().round(9))"
    )
    env = {
        **os.environ,
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "x"),
        "NUMBA_CPU_NAME": "generic",
    }
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip() == "2.0"
    )
