"""The look of every plot."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogFormatterMathtext, LogFormatterSciNotation

from ...algorithms.arrays import Array
from ...algorithms.axis import Axis, Unit

# Okabe and Ito's colours, which people with any colour vision tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#666666",
)
PALE = "#b4b4b4"
_AXES = {
    Unit.NANOMETRE: "Wavelength (nm)",
    Unit.MICROMETRE: "Wavelength (\N{MICRO SIGN}m)",
    Unit.WAVENUMBER: "Wavenumber (cm\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT ONE})",
    Unit.TWO_THETA: "2\N{GREEK SMALL LETTER THETA} (degrees)",
    Unit.UNKNOWN: "Position",
}
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "svg.hashsalt": "spectraqc",
    "text.parse_math": False,  # a $ in a sample's name is a dollar
}
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings, fonts and warnings are global


class _PlainLogLabels(LogFormatterSciNotation):
    """Labels for a logarithmic axis, in plain text.

    The usual ones are mathtext, which the style would show as its source.
    """

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{x:g}") if super().__call__(x, pos) else ""


@contextmanager
def drawing(out: io.BytesIO, kind: str, height: float, columns: int = 1) -> Iterator[Any]:
    """Yield the axes, or an array of them, and then save the figure to `out` as `kind`."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8.4, height), layout="constrained")
        yield figure.subplots(1, columns)
        _label_logarithms(figure)
        figure.savefig(
            out, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
        )


def trace(plot: Any, axis: Axis, values: Array, **style: Any) -> Any:
    """Draw a spectrum on a labelled axis, broken at its holes, where a line would suggest data."""
    (line,) = plot.plot(broken(axis, axis.values), broken(axis, values), **style)
    plot.set_xlabel(_AXES.get(axis.unit, axis.unit.value))
    plot.margins(x=0)
    plot.xaxis.set_inverted(axis.unit is Unit.WAVENUMBER)
    return line


def broken(axis: Axis, values: Array) -> Array:
    """The values with a NaN at each hole of the axis, so that a line breaks there."""
    return np.insert(values, [part.start for part in axis.segments[1:]], np.nan)


def nth_line(number: int) -> dict[str, str]:
    """A style for each of many lines: the colours, and then again with dashes and with dots."""
    round_, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": ("-", "--", ":")[round_ % 3]}


def legend_above(plot: Any) -> None:
    plot.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2)


def shortened(name: str, most: int = 28) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}\N{HORIZONTAL ELLIPSIS}"


def _label_logarithms(figure: Figure) -> None:
    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(_PlainLogLabels())
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(_PlainLogLabels())
