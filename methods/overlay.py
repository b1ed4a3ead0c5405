"""A spectrum as a method judges it, over the band that it was expected to lie in."""

from dataclasses import dataclass
from typing import Literal

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis
from ..algorithms.spectra import Spectrum


@dataclass(frozen=True, eq=False)
class Band:
    """The lowest and highest values expected at each point of a preprocessed spectrum.

    A `limit` is one of the method's tests. An `envelope` only shows how the reference varies.
    """

    kind: Literal["limit", "envelope"]
    material: str | None
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Impurity:
    """What a spectrum has that the pure material has not, as first derivatives."""

    contaminant: str | None
    share: float | None  # of the signal
    axis: Axis
    excess: Floats
    fitted: Floats | None  # what that share of the contaminant would add


@dataclass(frozen=True, eq=False)
class Overlay:
    """One stage's preprocessed spectrum, with what a screen draws behind it."""

    spectrum: Spectrum
    preprocess: str
    band: Band | None = None
    stage: str | None = None
    impurity: Impurity | None = None
