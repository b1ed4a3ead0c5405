"""Steps that remove the offset, slope and scale that packing and particle size add."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..errors import InputError
from ..program import Code, Instruction
from ..spectra import Kind, Spectra
from .base import Plan, Step

_NORMS = {
    "area": Code.UNIT_AREA,
    "length": Code.UNIT_LENGTH,
    "peak": Code.UNIT_PEAK,
    "range": Code.UNIT_RANGE,
}


@dataclass(frozen=True)
class SNV(Step):
    """Standard normal variate: each spectrum less its mean, over its standard deviation.

    >>> from spectraqc.algorithms import Axis, Chain, Spectrum
    >>> Chain([SNV()]).apply(Spectrum([3, 5, 7], Axis([1, 2, 3]))).values.tolist()
    [-1.0, 0.0, 1.0]
    """

    step: Literal["snv"] = "snv"

    def lower(self, plan: Plan) -> None:
        plan.add(Instruction(Code.SNV), kind=Kind.ARBITRARY)


@dataclass(frozen=True)
class MSC(Step):
    """Multiplicative scatter correction towards `target` (bands,), which `fit` sets to the mean.

    >>> from spectraqc.algorithms import Axis, Chain
    >>> spectra = Spectra([[1, 2, 4], [3, 6, 12]], Axis([1, 2, 3]))
    >>> Chain([MSC()]).fit(spectra).apply(spectra).values.round(6).tolist()
    [[2.0, 4.0, 8.0], [2.0, 4.0, 8.0]]
    """

    target: tuple[float, ...] | None = field(default=None, repr=False)
    step: Literal["msc"] = "msc"

    @property
    def learns(self) -> bool:
        return self.target is None

    def fit(self, spectra: Spectra) -> MSC:
        return MSC(tuple(spectra.values.mean(axis=0, dtype=np.float64).tolist()))

    def lower(self, plan: Plan) -> None:
        if self.target is None or len(self.target) != len(plan.axis):
            raise InputError("MSC needs a target on the same bands. Fit the chain first.")
        design = np.column_stack([np.ones(len(self.target)), self.target])
        plan.add(Instruction(Code.MSC, np.linalg.pinv(design)))


@dataclass(frozen=True)
class Detrend(Step):
    """Subtract from each spectrum its least-squares polynomial in the axis.

    >>> from spectraqc.algorithms import Axis, Chain, Spectrum
    >>> spectrum = Spectrum([1, 5, 3], Axis([1, 2, 3]))
    >>> Chain([Detrend(order=1)]).apply(spectrum).values.round(6).tolist()
    [-1.0, 2.0, -1.0]
    """

    order: int = 2
    step: Literal["detrend"] = "detrend"

    def __post_init__(self) -> None:
        if not 0 <= self.order <= 10:
            raise InputError(f"detrend takes an order from 0 to 10, not {self.order}.")

    def lower(self, plan: Plan) -> None:
        t = np.interp(plan.axis.values, plan.axis.extent, (-1, 1))
        basis = np.linalg.qr(np.vander(t, self.order + 1, increasing=True)).Q
        plan.add(Instruction(Code.PROJECT_OUT, basis.T), kind=Kind.ARBITRARY)


@dataclass(frozen=True)
class Normalise(Step):
    """Scale to unit absolute area (trapezoids), length or peak, or to the range 0 to 1.

    >>> from spectraqc.algorithms import Axis, Chain, Spectrum
    >>> Chain([Normalise("peak")]).apply(Spectrum([1, 4], Axis([1, 2]))).values.tolist()
    [0.25, 1.0]
    """

    norm: Literal["area", "length", "peak", "range"] = "length"
    step: Literal["normalise"] = "normalise"

    def __post_init__(self) -> None:
        if self.norm not in _NORMS:
            raise InputError(f"normalise takes a norm of {', '.join(_NORMS)}; not {self.norm!r}.")

    def lower(self, plan: Plan) -> None:
        widths = np.zeros(len(plan.axis))
        for segment in plan.axis.segments:
            halves = np.diff(plan.axis.values[segment]) / 2
            widths[segment] = np.r_[halves, 0] + np.r_[0, halves]
        plan.add(Instruction(_NORMS[self.norm], widths), kind=Kind.ARBITRARY)
