"""The base class of a step that is a plain NumPy function of one spectrum."""

from abc import abstractmethod
from functools import partial
from typing import ClassVar

from ..arrays import Floats
from ..axis import Axis
from ..program import Call
from ..spectra import Kind
from .bands import make_even
from .base import Plan, Step


class FunctionStep(Step):
    """A step that runs in Python, between the fused stretches of a chain.

    A subclass gives its settings as fields, and writes `transform`; `baseline.py` is an example.
    The function sees one spectrum at a time, so no spectrum's result can depend on its batch.
    """

    needs_even_axis: ClassVar[bool] = False  # if so, an uneven axis is resampled first

    @abstractmethod
    def transform(self, spectrum: Floats, axis: Axis) -> Floats:
        """Return the new values of `spectrum` (bands,), one for each band of `output_axis`.

        `spectrum` is a finite float64 copy, which may be overwritten. `axis` rises, and has
        several `segments` if ranges were cut out. To give up on a spectrum, return NaN, or raise
        `ArithmeticError` or `LinAlgError`: methods then call it `invalid`.
        """

    def output_axis(self, axis: Axis) -> Axis:
        """Return the axis of the result, in either order. Raise `InputError` to refuse `axis`."""
        return axis

    def output_kind(self, kind: Kind) -> Kind:
        """Return the kind of the result. Raise `WrongKindError` to refuse `kind`."""
        return Kind.ARBITRARY

    def lower(self, plan: Plan) -> None:
        if self.needs_even_axis:
            make_even(plan)
        axis, kind = self.output_axis(plan.axis), self.output_kind(plan.kind)
        plan.add(Call(self.step, partial(self.transform, axis=plan.axis), len(axis)), axis, kind)
        plan.make_rising()
