import numpy as np
import pytest

from spectraqc.algorithms import InputError, Kind, References
from spectraqc.algorithms.photometry import from_counts, from_ratio, to_ratio


@pytest.mark.parametrize(
    ("kind", "tenth"),
    [("absorbance", 1), ("kubelka_munk", 4.05), ("reflectance", 0.1), ("reflectance_percent", 10)],
)
def test_a_tenth_of_the_light_in_each_kind(kind, tenth):
    assert from_ratio(np.array([0.1]), Kind(kind)) == pytest.approx([tenth])
    assert to_ratio(np.array([float(tenth)]), Kind(kind)) == pytest.approx([0.1])


def test_no_light_has_no_absorbance():
    assert np.isnan(from_ratio(np.array([0, -0.1]), Kind.ABSORBANCE)).all()


def test_a_kubelka_munk_value_just_under_zero_is_all_of_the_light():
    assert to_ratio(np.array([-1e-4]), Kind.KUBELKA_MUNK) == [1]


def test_counts_have_no_ratio_where_they_or_their_reference_are_unsound():
    counts = np.array([600, 50, 4095, 600, 600], np.uint16)
    white = np.array([1100, 1100, 1100, 4095, 90], np.uint16)
    references = References(white, np.full(5, 100, np.uint16), full_scale=4095)
    wanted = [0.5, -0.05, np.nan, np.nan, np.nan]
    assert from_counts(counts, references) == pytest.approx(wanted, nan_ok=True)
    with pytest.raises(InputError, match="other bands or pixels"):
        from_counts(counts, References(np.ones((2, 5))))


def test_whole_counts_saturate_where_their_type_ends():
    counts, white = np.array([[51, 255, 51], [102, 102, 255]], np.uint8)
    assert from_counts(counts, References(white)) == pytest.approx(
        [0.5, np.nan, np.nan], nan_ok=True
    )
