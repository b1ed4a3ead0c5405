import numpy as np
import pytest

from spectraqc.algorithms import Axis, Cube, InputError, Spectra, Spectrum


def test_units_convert_band_for_band():
    axis = Axis([1000, 2000, 2500], "nm")
    assert axis.to("cm-1").values.tolist() == [10000, 5000, 4000]
    assert axis.to("um").values.tolist() == [1, 2, 2.5]
    assert axis.to("cm-1").to("um").to("nm") == axis


@pytest.mark.parametrize("unit", ["2theta", "channel", "unknown"])
def test_an_axis_that_is_not_light_does_not_convert(unit):
    with pytest.raises(InputError, match="cannot be converted"):
        Axis([1, 2], unit).to("nm")


@pytest.mark.parametrize(
    ("values", "cause"),
    [([1, 2, 2, 3], "point 3"), ([3, 2, 4, 1], "point 3"), ([1, np.nan], "finite"), ([], "shape")],
)
def test_a_bad_axis_is_refused_with_the_place(values, cause):
    with pytest.raises(InputError, match=cause):
        Axis(values)


def test_holes_split_an_axis_but_a_handheld_s_uneven_steps_do_not():
    assert Axis(np.r_[0:20, 50:70]).segments == [slice(0, 20), slice(20, 40)]
    assert Axis(np.r_[0:20, 50:70]).is_even
    handheld = Axis(np.cumsum([3.9, 3.9, 3.9, 5.2] * 10))
    assert (len(handheld.segments), handheld.is_even) == (1, False)


@pytest.mark.parametrize(("kind", "shape"), [(Spectrum, (4,)), (Spectra, (3,)), (Cube, (2, 3))])
def test_values_must_fit_their_type_and_axis(kind, shape):
    with pytest.raises(InputError, match="shape"):
        kind(np.zeros(shape), Axis([1, 2, 3]))
