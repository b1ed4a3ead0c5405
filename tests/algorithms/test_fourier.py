import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import get_window

from spectraqc.algorithms import Axis, Cube, InputError, Spectra, Spectrum
from spectraqc.algorithms.fourier import Apodisation, Fourier

LIMIT = 8000.0  # so points are 1/16000 cm apart, and 14.4 cm-1 takes 1000 of them
FOURIER = Fourier(LIMIT, 14.4, apodisation="boxcar", span=(1000, 7000))


def beam(v):
    source = np.exp(-0.5 * ((v - 4000) / 800) ** 2)
    return source * (1 - 0.8 * np.exp(-0.5 * ((v - 3500) / 25) ** 2))


def scan(before=1000, after=1000, shift=0.3, phase=0.5):
    """The cosine integral of `beam`, summed directly, on a detector's offset."""
    v, x = np.arange(2, LIMIT, 4), (np.arange(-before, after + 1) - shift) / (2 * LIMIT)
    angles = 2 * np.pi * v * x[:, None] + phase * (1 + ((v - 4000) / 2000) ** 2)
    return 7 + np.cos(angles) @ beam(v) * 4 / LIMIT


def signal(values, shape=Spectrum):
    return shape(values, Axis(np.arange(np.shape(values)[-1]), "channel"), "interferogram")


@pytest.mark.parametrize(
    ("values", "settings", "error"),
    [
        (scan(), {}, 1e-5),
        (scan(), {"phase": "magnitude"}, 1e-5),
        (scan(1300, 1100), {"zero_fill": 4}, 1e-5),
        (-scan(), {}, 1e-5),
        (scan(before=300), {}, 3e-3),
        (scan(before=300)[::-1], {}, 3e-3),
        (np.r_[1.1 * scan(), 0.9 * scan(phase=-1)[::-1]], {"forward_backward": True}, 1e-5),
    ],
    ids=["mertz", "magnitude", "lopsided", "inverted", "single-sided", "backward", "both ways"],
)
def test_the_spectrum_that_made_a_scan_comes_back(values, settings, error):
    untouched = values.copy()
    result = Fourier(LIMIT, 14.4, apodisation="boxcar", span=(1000, 7000), **settings).apply(
        signal(values)
    )
    assert (result.kind, result.axis.unit) == ("counts", "cm-1")
    assert np.diff(result.axis.values) == pytest.approx(16000 / 2048 / settings.get("zero_fill", 1))
    np.testing.assert_allclose(result.values, beam(result.axis.values), atol=error, rtol=0)
    np.testing.assert_array_equal(values, untouched)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("triangular", "bartlett"),
        ("happ-genzel", "hamming"),
        ("blackman-harris-4", "blackmanharris"),
    ],
)
def test_windows_are_scipys(name, peer):
    weights = Apodisation(name).weights(np.linspace(-1, 1, 41))
    np.testing.assert_allclose(weights, get_window(peer, 41, fftbins=False), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "wider"),
    [
        ("boxcar", 1),
        ("norton-beer-weak", 1.2),
        ("norton-beer-medium", 1.4),
        ("norton-beer-strong", 1.6),
    ],
)
def test_a_line_is_as_wide_as_norton_and_beer_designed(name, wider):
    line = np.cos(np.pi * np.arange(-1000, 1001) / 2)
    line[1000] += 0.01  # marks the centre
    result = Fourier(LIMIT, 14.4, apodisation=name, phase="magnitude", zero_fill=32).apply(
        signal(line)
    )
    x, y = result.axis.values, result.values
    assert x[y.argmax()] == 4000
    sinc_width = 0.6034 * 2 * LIMIT / 1000
    assert (y > y.max() / 2).sum() * (x[1] - x[0]) == pytest.approx(wider * sinc_width, rel=0.03)


def test_each_pixel_is_transformed_as_it_would_be_alone():
    whole = scan(310, 1010)
    rows = np.array([whole[start : start + 1301] for start in np.arange(150) % 11], np.float32)
    rows[7], rows[8, 5] = 3, np.inf  # dead pixels
    alone = np.array([FOURIER.apply(signal(row)).values for row in rows])
    assert np.flatnonzero(np.isnan(alone).any(axis=1)).tolist() == [7, 8]
    np.testing.assert_allclose(FOURIER.apply(signal(rows, Spectra)).values, alone, atol=1e-13)
    cube = FOURIER.apply(signal(rows.reshape(10, 15, -1), Cube))
    np.testing.assert_allclose(cube.values, alone.reshape(10, 15, -1), atol=1e-7)


@pytest.mark.parametrize(
    ("values", "phase", "words"),
    [
        (scan(300, 800, phase=0), "mertz", "ends 800 points after"),
        (scan(1, 1000, phase=0), "mertz", "at the end"),
        (scan(300, 1000), "magnitude", "single-sided"),
    ],
)
def test_an_unsuitable_scan_gives_no_spectrum_and_a_reason(values, phase, words):
    fourier = Fourier(LIMIT, 14.4, phase=phase)
    assert np.isnan(fourier.apply(signal(values)).values).all()
    assert words in fourier.shortfall(values)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"resolution": 0}, "resolution cannot be 0"),
        ({"folding_limit": np.nan}, "folding limit cannot be nan"),
        ({"resolution": 1e-6}, "limits are"),
        ({"zero_fill": 3}, "not 3"),
        ({"apodisation": "happ-genzl"}, "Did you mean 'happ-genzel'"),
        ({"span": (9000, 9500)}, "no spectrum within"),
    ],
)
def test_impossible_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Fourier(**{"folding_limit": LIMIT, "resolution": 4, **settings})


@given(st.lists(st.floats(), min_size=1, max_size=60), st.booleans())
def test_any_numbers_give_a_result_on_the_axis(values, both_ways):
    fourier = Fourier(LIMIT, 1440, forward_backward=both_ways)
    assert fourier.apply(signal(values)).values.shape == (16,)
