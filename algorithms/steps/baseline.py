"""Baseline correction by asymmetric least squares."""

from dataclasses import dataclass
from typing import Literal

from ..arrays import Floats
from ..axis import Axis, describe_range
from ..errors import InputError
from ..spectra import Kind
from .base import WrongKindError
from .function import FunctionStep

_FEWEST_BANDS = 5


@dataclass(frozen=True)
class AsLS(FunctionStep):
    """Subtract a smooth baseline that runs under the peaks (Eilers and Boelens 2005).

    The baseline z of each range minimises sum(w (y - z)^2) + smoothness sum((second difference
    of z)^2), where w is `asymmetry` for bands above z, and 1 - `asymmetry` for the others. That
    sum has one minimum, so a little noise moves the result only a little. Differences are by the
    band: bands that are twice as close need 16 times the `smoothness`.

    >>> from spectraqc.algorithms import Chain, Spectrum
    >>> peak_on_slope = Spectrum([0.1, 0.2, 0.3, 1.4, 0.5, 0.6, 0.7], Axis(range(7)))
    >>> abs(Chain([AsLS()]).apply(peak_on_slope).values).round(2).tolist()
    [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]
    """

    smoothness: float = 1e5
    asymmetry: float = 0.01
    step: Literal["asls"] = "asls"

    needs_even_axis = True

    def __post_init__(self) -> None:
        if not (1 <= self.smoothness <= 1e10 and 1e-4 <= self.asymmetry <= 0.5):
            raise InputError(
                "asls needs a smoothness of 1 to 1e10 and an asymmetry of 0.0001 to 0.5; not "
                f"smoothness={self.smoothness:g} asymmetry={self.asymmetry:g}."
            )
        # 1000 and 1000.0 must give a method the same hash.
        object.__setattr__(self, "smoothness", float(self.smoothness))

    def transform(self, spectrum: Floats, axis: Axis) -> Floats:
        from pybaselines import Baseline

        for segment in axis.segments:
            fitter = Baseline(axis.values[segment], check_finite=False, assume_sorted=True)
            spectrum[segment] -= fitter.asls(spectrum[segment], self.smoothness, self.asymmetry)[0]
        return spectrum

    def output_axis(self, axis: Axis) -> Axis:
        for x in (axis.values[segment] for segment in axis.segments):
            if len(x) < _FEWEST_BANDS:
                raise InputError(
                    f"asls needs {_FEWEST_BANDS} bands in each range, and "
                    f"{describe_range((x[0], x[-1]), axis.unit)} has {len(x)}. Widen the range."
                )
        return axis

    def output_kind(self, kind: Kind) -> Kind:
        if kind.is_ratio:
            raise WrongKindError(
                f"asls needs peaks that point up, and those of {kind} point down. "
                "Put the step absorbance before it."
            )
        return Kind.ARBITRARY
