import numpy as np
import pytest

from spectraqc.algorithms import Kind
from spectraqc.algorithms.photometry import from_ratio, to_ratio


@pytest.mark.parametrize(
    ("kind", "tenth"),
    [("absorbance", 1), ("kubelka_munk", 4.05), ("reflectance", 0.1), ("reflectance_percent", 10)],
)
def test_a_tenth_of_the_light_in_each_kind(kind, tenth):
    assert from_ratio(np.array([0.1]), Kind(kind)) == pytest.approx([tenth])
    assert to_ratio(np.array([float(tenth)]), Kind(kind)) == pytest.approx([0.1])


def test_no_light_has_no_absorbance():
    assert np.isnan(from_ratio(np.array([0, -0.1]), Kind.ABSORBANCE)).all()
