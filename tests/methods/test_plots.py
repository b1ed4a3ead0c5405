import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from spectraqc.methods.report.plots import drawing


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
