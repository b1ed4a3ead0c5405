"""Steps that change the kind of the values. Each starts from any kind that it can convert."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..axis import Unit
from ..program import Code, Instruction
from ..spectra import Kind
from .base import Plan, Step, WrongKindError


def _to_ratio(plan: Plan, wanted: Kind) -> None:
    """Add the conversion to the fraction of the light that reached the detector."""
    if plan.kind.is_percent:
        plan.add(Instruction(Code.SCALE, np.array([0.01])))
    elif plan.kind is Kind.KUBELKA_MUNK:
        plan.add(Instruction(Code.KUBELKA_MUNK_INVERSE))
    elif plan.kind in (Kind.ABSORBANCE, Kind.UNKNOWN):
        plan.add(Instruction(Code.EXP10_MINUS))
    elif plan.kind is Kind.COUNTS:
        raise WrongKindError(f"Raw counts need a reference spectrum to become {wanted}.")
    elif not plan.kind.is_ratio:
        raise WrongKindError(f"Values of kind {plan.kind} cannot be converted to {wanted}.")


@dataclass(frozen=True)
class Absorbance(Step):
    """Convert to absorbance: A = -log10 R, or -log10 T.

    Diffraction counts have no reference, and stay as they are.

    >>> from spectraqc.algorithms import Axis, Chain, Spectrum
    >>> spectrum = Spectrum([10, 1], Axis([1100, 1200], "nm"), "transmittance_percent")
    >>> Chain([Absorbance()]).apply(spectrum).values.round(6).tolist()
    [1.0, 2.0]
    """

    step: Literal["absorbance"] = "absorbance"

    def lower(self, plan: Plan) -> None:
        if plan.kind in (Kind.ABSORBANCE, Kind.UNKNOWN):
            plan.kind = Kind.ABSORBANCE
        elif plan.axis.unit is not Unit.TWO_THETA:
            _to_ratio(plan, Kind.ABSORBANCE)
            plan.add(Instruction(Code.MINUS_LOG10), kind=Kind.ABSORBANCE)


@dataclass(frozen=True)
class KubelkaMunk(Step):
    """Convert to F = (1 - R)^2 / 2R, the ratio of absorption to scattering in a thick powder.

    >>> from spectraqc.algorithms import Axis, Chain, Spectrum
    >>> spectrum = Spectrum([1, 0.5], Axis([1100, 1200], "nm"), "reflectance")
    >>> Chain([KubelkaMunk()]).apply(spectrum).values.tolist()
    [0.0, 0.25]
    """

    step: Literal["kubelka-munk"] = "kubelka-munk"

    def lower(self, plan: Plan) -> None:
        if plan.kind is not Kind.KUBELKA_MUNK:
            _to_ratio(plan, Kind.KUBELKA_MUNK)
            plan.add(Instruction(Code.KUBELKA_MUNK), kind=Kind.KUBELKA_MUNK)
