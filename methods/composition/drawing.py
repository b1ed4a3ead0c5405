"""What the plots of composition share."""

from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit

_LABELS = {Unit.UNKNOWN: "Position", Unit.TWO_THETA: "2\N{GREEK SMALL LETTER THETA} (degrees)"}


def trace(plot: Any, axis: Axis, values: Floats, **style: Any) -> Any:
    """A spectrum, broken where the axis has a hole."""
    holes = [part.start for part in axis.segments[1:]]
    x, y = (np.insert(each, holes, np.nan) for each in (axis.values, values))
    (line,) = plot.plot(x, y, **{"linewidth": 0.8, **style})
    plot.set_xlabel(_LABELS.get(axis.unit, axis.unit.value))
    plot.set_xlim(axis.extent[:: -1 if axis.unit is Unit.WAVENUMBER else 1])
    return line


def legend(plot: Any) -> None:
    """Above the plot, where it hides nothing."""
    plot.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2)
