"""Steps that are NumPy functions, among the fused steps of a chain."""

import pickle
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, replace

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
    AsLS,
    Axis,
    Chain,
    Cube,
    InputError,
    Kind,
    Ranges,
    References,
    SavitzkyGolay,
    Spectra,
    Spectrum,
    stages,
)
from spectraqc.algorithms.steps.function import FunctionStep

AXIS = Axis(np.linspace(1000, 1390, 40), "nm")
VALUES = np.random.default_rng(0).uniform(0.2, 0.8, (35, 40))


@dataclass(frozen=True)
class Apply(FunctionStep):
    function: Callable
    step: str = "apply"

    def transform(self, spectrum, axis):
        return self.function(spectrum)


@dataclass(frozen=True)
class PairsInWavenumbers(FunctionStep):
    """Halves the number of bands, and turns the axis round."""

    step: str = "pairs"

    def transform(self, spectrum, axis):
        return spectrum.reshape(-1, 2).mean(axis=1)

    def output_axis(self, axis):
        return Axis(axis.values.reshape(-1, 2).mean(axis=1), axis.unit).to("cm-1")

    def output_kind(self, kind):
        return kind


@dataclass(frozen=True)
class Centre(FunctionStep):
    mean: tuple[float, ...] | None = None
    step: str = "centre"

    @property
    def learns(self):
        return self.mean is None

    def fit(self, spectra):
        return replace(self, mean=tuple(spectra.values.mean(axis=0)))

    def transform(self, spectrum, axis):
        return spectrum - self.mean


@pytest.mark.parametrize("dtype", [np.uint16, np.float32, np.float64])
@pytest.mark.parametrize("per", [(), (7,), (1, 7), (9, 7), (1, 9, 7)])
def test_counts_go_through_fused_steps_and_functions_in_order(per, dtype, monkeypatch):
    monkeypatch.setattr(stages, "_BLOCK_VALUES", 17 * 40)  # blocks end in the middle of a line
    rng = np.random.default_rng(1)
    dark, white = (rng.normal(level, 300, (*per, 40)).astype(dtype) for level in (2000, 40000))
    by_band = rng.uniform(10000, 30000, (40, 9, 7)).astype(dtype)
    counts = np.moveaxis(by_band, 0, 2)  # not contiguous, as from a band-sequential file
    chain = Chain([Absorbance(), Apply(np.sqrt), Apply(np.cumsum), SavitzkyGolay(7, 2, 1)])

    ours = chain.apply(Cube(counts, AXIS, "counts"), References(white, dark))

    a = -np.log10((counts.astype(float) - dark) / (white.astype(float) - dark)).reshape(9, 7, 40)
    expected = savgol_filter(np.sqrt(a).cumsum(axis=2), 7, 2, deriv=1, delta=10)
    assert_allclose(ours.values, expected, atol=1e-12 if dtype is np.float64 else 1e-6)
    assert ours.values.dtype == (np.float64 if dtype is np.float64 else np.float32)


def test_a_function_that_comes_first_sees_corrected_counts():
    counts = Spectrum([350, 1100], Axis([1, 2]), "counts")
    references = References(np.array([1100, 1100]), np.array([100, 100]))
    assert_allclose(Chain([Apply(np.sqrt)]).apply(counts, references).values, [0.5, 1])


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["rising", "falling"])
def test_a_function_may_change_the_axis_and_later_steps_see_the_new_one(order):
    spectra = Spectra(VALUES[:, order], Axis(AXIS.values[order], "nm"), "reflectance")
    result = Chain([PairsInWavenumbers(), Ranges([(9000, 10000)]), Absorbance()]).apply(spectra)
    assert result.axis == Axis(1e7 / np.arange(1105, 1000, -20), "cm-1")
    assert result.kind is Kind.ABSORBANCE
    assert_allclose(result.values, -np.log10((VALUES[:, 10::-2] + VALUES[:, 11::-2]) / 2))


@given(rows=st.integers(0, 35), block=st.integers(1, 1500), dtype=st.sampled_from("fd"))
def test_a_spectrum_gives_the_same_bits_in_any_batch_and_block(rows, block, dtype):
    mixing = np.random.default_rng(2).normal(size=(40, 40))
    chain = Chain([SNV(), Apply(lambda y: mixing @ y), SNV()])
    spectra = Spectra(VALUES[:rows].astype(dtype), AXIS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stages, "_BLOCK_VALUES", block)
        together = chain.apply(spectra).values
    assert together.shape == (rows, 40)
    for row in range(rows):
        assert_array_equal(chain.apply(spectra[row]).values, together[row])


def test_a_function_that_overwrites_its_spectrum_leaves_the_input_alone():
    values = VALUES.copy()
    result = Chain([Apply(lambda y: np.negative(y, out=y))]).apply(Spectra(values, AXIS))
    assert_array_equal(values, VALUES)
    assert_array_equal(result.values, -VALUES)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_function_cannot_make_a_spectrum_that_is_not_finite_look_sound(bad):
    values = VALUES.copy()
    values[3, 20] = bad
    result = Chain([Apply(np.nan_to_num)]).apply(Spectra(values, AXIS)).values
    assert np.isnan(result[3]).all()
    assert_array_equal(np.delete(result, 3, 0), np.delete(VALUES, 3, 0))


@pytest.mark.parametrize(
    "scaled",
    [lambda y: y / y[0], lambda y: y * (1 / float(y[0])), lambda y: y * np.linalg.inv([y[:1]])[0]],
    ids=["numpy", "python", "singular"],
)
def test_a_spectrum_that_the_function_fails_on_spoils_no_other(scaled):
    result = Chain([Apply(scaled)]).apply(Spectra([[2, 4], [0, 1], [4, 2]], Axis([1, 2]))).values
    assert not np.isfinite(result[1]).any()
    assert_array_equal(result[[0, 2]], [[1, 2], [1, 0.5]])


@pytest.mark.parametrize("wrong", [np.mean, np.diff, lambda y: None])
def test_a_result_that_does_not_match_the_axis_is_an_error_that_names_the_step(wrong):
    with pytest.raises(TypeError, match=r"step apply gave .* 40 bands"):
        Chain([Apply(wrong)]).apply(Spectra(VALUES, AXIS))


def test_steps_learn_from_what_the_functions_before_them_give_and_only_from_finite_spectra():
    spectra = Spectra(np.vstack([VALUES, np.full(40, np.nan)]), AXIS)
    centred = Chain([Apply(np.sqrt), Centre()]).fit(spectra).apply(spectra).values
    assert_allclose(centred[:-1], VALUES**0.5 - (VALUES**0.5).mean(axis=0), atol=1e-15)
    _, msc = Chain([Apply(np.sqrt), MSC()]).fit(spectra).steps
    assert_allclose(msc.target, (VALUES**0.5).mean(axis=0))
    with pytest.raises(InputError, match="no finite spectrum to fit the step msc"):
        Chain([MSC()]).fit(spectra.take([35]))


def test_a_large_cube_takes_little_memory_but_its_result():
    counts = np.moveaxis(np.full((600, 1, 4000), 500, np.uint16), 0, 2)  # one long line
    cube, white = Cube(counts, Axis(np.arange(600)), "counts"), np.full(600, 1000, np.uint16)
    chain = Chain([Absorbance(), Apply(np.cumsum), SNV(), Apply(np.negative)])
    chain.apply(cube.pixel(0, 0), References(white))
    tracemalloc.start()
    result = chain.apply(cube, References(white))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * result.values.nbytes


def test_a_used_chain_can_be_sent_to_another_process():
    chain, spectra = Chain([AsLS(), SNV()]), Spectra(VALUES[:2], AXIS)
    expected = chain.apply(spectra).values
    assert_array_equal(pickle.loads(pickle.dumps(chain)).apply(spectra).values, expected)
