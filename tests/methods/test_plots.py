import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from spectraqc.algorithms import Axis
from spectraqc.methods.report.plots import drawing, trace


@pytest.mark.parametrize(
    ("scale", "values", "wanted"),
    [
        ("log", [0.01, 100], {"0.01", "1", "100"}),
        ("log", [2, 6], {"3", "4"}),
        ("symlog", [-100, 100], {"\N{MINUS SIGN}100", "0", "100"}),
    ],
)
def test_a_logarithmic_axis_is_labelled_in_plain_figures(scale, values, wanted):
    with drawing(io.BytesIO(), "svg", 4) as axes:
        axes.plot(values)
        axes.set(yscale=scale)
    labels = {label.get_text() for label in axes.get_yticklabels(which="both")}
    assert wanted <= labels
    assert "$" not in "".join(labels)


def test_threads_draw_what_one_would():
    def draw(_):
        with drawing(out := io.BytesIO(), "svg", 1) as axes:
            axes.set_title("$a$")
        return out.getvalue()

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(draw, range(4))) == {draw(0)}


def test_wavenumbers_fall_to_the_right_and_no_line_crosses_a_hole():
    axis = Axis(np.r_[1000:1010, 2000:2010], "cm-1")
    with drawing(io.BytesIO(), "svg", 1) as axes:
        line = trace(axes, axis, np.ones(20))
    assert axes.get_xlim() == (2009, 1000)
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [10]
