import numpy as np
import pytest

from interchange_files import fsm, sp
from spectraqc.algorithms import Axis, InputError

CUBE = np.arange(24.0).reshape(2, 3, 4)


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        (b"%T", "transmittance_percent"),
        (b"A", "absorbance"),
        (b"KM", "kubelka_munk"),
        (b"", "unknown"),
    ],
)
def test_a_spectrum(load, title, kind):
    (dataset,) = load(sp([1.5, 0.5, 1], title))
    assert dataset.spectra.values.tolist() == [[1.5, 0.5, 1]]
    assert (dataset.signal.axis, dataset.signal.kind) == (Axis([4000, 3998, 3996], "cm-1"), kind)
    assert dataset.metadata == {"title": "starch", "operator": "analyst"}


def test_an_image_s_pixels_go_along_x_first(load):
    (dataset,) = load(fsm(CUBE))
    assert dataset.signal.values.tolist() == CUBE.tolist()
    assert (dataset.format, dataset.ids[-1]) == ("perkinelmer-fsm", "sample:6")


def test_an_image_that_lacks_whole_pixels_is_refused(load):
    with pytest.raises(InputError, match="5 spectra for an image of 3 by 2"):
        load(fsm(CUBE)[:-22])


def test_a_step_that_contradicts_the_range_is_refused(load):
    with pytest.raises(InputError, match="steps of -1"):
        load(sp(range(9), step=-1))
