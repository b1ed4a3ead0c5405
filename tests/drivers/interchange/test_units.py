import pytest

from spectraqc.algorithms import Axis, InputError, Unit
from spectraqc.algorithms.steps import Resample


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("2theta", ["2-theta", "deg 2theta", "Two Theta", "°2θ", "2Theta (deg)"]),
        ("cm-1", ["1/cm", "1/CM", "cm^-1", "cm⁻¹", "Wavenumbers"]),
        ("nm", ["NM", " Nanometers ", "nanometre"]),
        ("um", ["µm", "MICROMETERS", "microns"]),
        ("m/z", ["M/Z"]),
        ("minutes", ["min"]),
    ],
)
def test_units_may_be_spelt_as_people_do(unit, spellings):
    assert {Unit(spelling).value for spelling in spellings} == {unit}


@pytest.mark.parametrize("word", ["cm", "mm", "theta", "", 1])
def test_a_near_miss_is_no_unit(word):
    with pytest.raises(ValueError, match="not a valid Unit"):
        Unit(word)


@pytest.mark.parametrize("unit", ["m/z", "minutes", "other"])
def test_an_axis_that_is_not_light_never_matches_one_that_is(unit):
    with pytest.raises(InputError, match="not nm"):
        Resample.like(Axis([1, 2, 3], "nm")).places(Axis([1, 2, 3], unit))
