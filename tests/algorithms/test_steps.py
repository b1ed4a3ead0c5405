"""Each step against NumPy, SciPy or a hand calculation."""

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
    Detrend,
    GapSegment,
    InputError,
    Kind,
    KubelkaMunk,
    Normalise,
    Ranges,
    Resample,
    SavitzkyGolay,
    Spectra,
)

X = np.linspace(1000, 1198, 100)
Y = np.random.default_rng(0).uniform(0.1, 0.9, (37, 100))


def apply(step, y=Y, x=X, kind="absorbance", unit="nm"):
    spectra = Spectra(np.atleast_2d(y), Axis(x, unit), kind)
    return Chain([step]).fit(spectra).apply(spectra)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("reflectance", [1, 0.5, 0.1]),
        ("transmittance", [1, 0.5, 0.1]),
        ("transmittance_percent", [100, 50, 10]),
        ("reflectance_percent", [100, 50, 10]),
        ("absorbance", [0, 0.30102999566398, 1]),
        ("kubelka_munk", [0, 0.25, 4.05]),
    ],
)
def test_every_kind_converts_to_the_same_absorbance_and_kubelka_munk(kind, values):
    absorbance = apply(Absorbance(), values, [1, 2, 3], kind)
    assert absorbance.kind is Kind.ABSORBANCE
    assert_allclose(absorbance.values[0], [0, 0.30102999566398, 1], atol=1e-13)
    assert_allclose(
        apply(KubelkaMunk(), values, [1, 2, 3], kind).values[0], [0, 0.25, 4.05], atol=1e-12
    )


@pytest.mark.parametrize(("dtype", "decades"), [(np.float32, 37), (np.float64, 300)])
def test_the_logarithm_is_exact_to_a_few_ulps(dtype, decades):
    r = np.r_[np.logspace(-decades, decades, 5000), np.linspace(0.5, 2, 5000)].astype(dtype)
    ours = apply(Absorbance(), r, np.arange(len(r)), "reflectance").values[0]
    assert_allclose(ours, -np.log10(r.astype(np.float64)), rtol=4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("step", [Absorbance(), KubelkaMunk()])
def test_no_light_gives_no_number(step, dtype):
    r = np.array([0, -0.1, np.nan, np.inf], dtype)
    assert not np.isfinite(apply(step, r, [1, 2, 3, 4], "reflectance").values).any()


def test_counts_need_a_reference_unless_they_are_diffraction_counts():
    with pytest.raises(InputError, match="need a reference"):
        apply(Absorbance(), kind="counts")
    assert_array_equal(apply(Absorbance(), kind="counts", unit="2theta").values, Y)


@given(half=st.integers(2, 15), order=st.integers(0, 4), derivative=st.integers(0, 4))
def test_savitzky_golay_matches_scipy_to_the_ends(half, order, derivative):
    window, derivative = 2 * half + 1, min(derivative, order)
    expected = savgol_filter(Y, window, order, deriv=derivative, delta=2.0)
    assert_allclose(apply(SavitzkyGolay(window, order, derivative)).values, expected, atol=1e-9)


def test_a_derivative_on_an_uneven_axis_is_per_unit_of_the_axis():
    x = np.cumsum([3.9, 3.9, 3.9, 5.2] * 25)
    assert_allclose(apply(SavitzkyGolay(11, 2, 1), 0.01 * x, x).values, 0.01, rtol=1e-9)


def test_no_filter_reaches_across_a_hole():
    x, y = np.r_[0:30, 60:90], np.r_[np.zeros(30), np.ones(30)]
    for step in (SavitzkyGolay(11, 2, 1), GapSegment(3, 3, 2)):
        assert_allclose(apply(step, y, x).values, 0, atol=1e-12)


def test_gap_segment_differences_the_means_of_segments():
    first = apply(GapSegment(gap=3, segment=2, derivative=1))
    assert first.axis.extent == (1006, 1192)
    assert_allclose(first.values[:, 0], (Y[:, 5:7].mean(1) - Y[:, 0:2].mean(1)) / 10)
    assert_allclose(apply(GapSegment(4, 5, 2), 3 * X**2).values, 6, rtol=1e-9)


def test_snv_uses_n_minus_one():
    expected = (Y - Y.mean(1, keepdims=True)) / Y.std(1, ddof=1, keepdims=True)
    assert_allclose(apply(SNV()).values, expected, atol=1e-12)
    assert_allclose(apply(SNV(), (Y + 100).astype(np.float32)).values, expected, atol=2e-4)


def test_msc_undoes_the_fit_to_the_mean():
    y = Y + 3 * np.sin(X / 20)
    slope, offset = np.polyfit(y.mean(0), y.T, 1)
    assert_allclose(apply(MSC(), y).values, (y - offset[:, None]) / slope[:, None], atol=1e-10)


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_detrend_leaves_the_residual_of_a_polynomial(order):
    expected = [y - np.polynomial.Polynomial.fit(X, y, order)(X) for y in Y]
    assert_allclose(apply(Detrend(order)).values, expected, atol=1e-12)


def test_each_norm():
    y = Y - 0.6
    expected = {
        "area": y / np.trapezoid(abs(y), X)[:, None],
        "length": y / np.linalg.norm(y, axis=1, keepdims=True),
        "peak": y / abs(y).max(1, keepdims=True),
        "range": (y - y.min(1, keepdims=True)) / np.ptp(y, axis=1, keepdims=True),
    }
    for norm, values in expected.items():
        assert_allclose(apply(Normalise(norm), y).values, values, atol=1e-12)


def test_ranges_keep_their_ends_and_merge():
    result = apply(Ranges([(1150, 1100), (1000, 1010), (1008, 1020)]))
    kept = (X <= 1020) | ((X >= 1100) & (X <= 1150))
    assert_array_equal(result.axis.values, X[kept])
    assert_array_equal(result.values, Y[:, kept])


@given(seed=st.integers(0, 999), points=st.integers(2, 300))
def test_resampling_matches_numpy(seed, points):
    x = 1000 + np.cumsum(np.random.default_rng(seed).uniform(1, 3, 100))
    step = Resample([(1010, 1100, points)], "nm", widest_gap=5)
    expected = [np.interp(np.linspace(1010, 1100, points), x, y) for y in Y]
    assert_allclose(apply(step, x=x).values, expected, atol=2e-6)


def test_a_band_keeps_its_place_from_wavenumbers_to_nanometres():
    wavenumbers = np.arange(4000.0, 9000, 2)
    band = np.exp(-(((wavenumbers - 5000) / 30) ** 2))
    result = apply(Resample([(1200, 2400, 601)], "nm"), band, wavenumbers, unit="cm-1")
    assert result.axis.values[result.values.argmax()] == 2000


@pytest.mark.parametrize(
    ("x", "unit", "cause"),
    [
        (X + 20, "nm", "covers 1020-1218 nm, but 1000-1198 nm is needed"),
        (np.r_[951:1001, 1150:1200], "nm", "no bands within 1000-1150 nm"),
        (X, "2theta", "in 2theta, not nm"),
        (X, "cm-1", "covers 1000-1198 cm-1"),
    ],
)
def test_resampling_invents_no_bands(x, unit, cause):
    with pytest.raises(InputError, match=cause):
        apply(Resample([(1000, 1198, 100)], "nm"), x=x, unit=unit)


@pytest.mark.parametrize(
    "make",
    [
        lambda: SavitzkyGolay(window=10),
        lambda: SavitzkyGolay(order=1, derivative=2),
        lambda: GapSegment(segment=0),
        lambda: Detrend(-1),
        lambda: Normalise("volume"),
        lambda: Ranges([]),
        lambda: apply(Ranges([(1, 2)])),
        lambda: apply(SavitzkyGolay(window=101)),
    ],
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_mass_spectrum_is_not_matched_by_value_to_a_method_with_no_unit():
    with pytest.raises(InputError, match="m/z is not matched"):
        apply(Resample([(1000, 1198, 100)]), unit="m/z")
