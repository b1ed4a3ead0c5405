"""A preprocessing chain: steps declared as data, run in one pass over memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .axis import Axis
from .errors import InputError
from .program import Code, Instruction, Program, Window, assemble
from .recycling import empty
from .spectra import AnySignal, Kind, References, Spectra
from .steps.base import Plan, Step, WrongKindError

_NONE = np.empty(0)


class _Compiled(NamedTuple):
    program: Program
    axis: Axis
    kind: Kind


@dataclass(frozen=True, init=False)
class Chain:
    """Steps to apply in order, to a spectrum, a batch or a cube. The result's axis rises."""

    steps: tuple[Step, ...]

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        object.__setattr__(self, "steps", tuple(steps))

    def __reduce__(self) -> tuple[type[Chain], tuple[tuple[Step, ...]]]:
        return Chain, (self.steps,)  # the compiled programs stay behind

    @property
    def learns(self) -> bool:
        """Whether a step has still to be fitted."""
        return any(step.learns for step in self.steps)

    def fit(self, spectra: Spectra) -> Chain:
        """The chain with each step that learns (MSC) fitted to these calibration spectra."""
        fitted: list[Step] = []
        for step in self.steps:
            fitted.append(step.fit(Chain(fitted).apply(spectra)) if step.learns else step)
        return Chain(fitted) if self.learns else self

    def apply(self, signal: AnySignal, references: References | None = None) -> AnySignal:
        """Preprocess `signal`, which is left as it was. With a reference, counts are corrected.

        float32 and integers of up to 16 bits are worked in float32, and all else in float64.
        """
        values, kind = signal.values, signal.kind
        dark = reference = _NONE
        if references is not None and references.reference is not None:
            if kind is not Kind.COUNTS:
                raise WrongKindError(f"A reference applies to raw counts, not to {kind} values.")
            reference = _matching(references.reference, values, "reference")
            no_dark = references.dark is None
            dark = (
                np.zeros_like(reference) if no_dark else _matching(references.dark, values, "dark")
            )
            kind = Kind.REFLECTANCE
        compiled = self._compile(signal.axis, kind, np.promote_types(values.dtype, np.float32).char)
        out = empty((*values.shape[:-1], len(compiled.axis)), compiled.program.numbers.dtype)
        _runner()(compiled.program, values, dark, reference, out)
        return type(signal)(out, compiled.axis, compiled.kind)

    @cached_property
    def _compile(self) -> Callable[[Axis, Kind, str], _Compiled]:
        steps = self.steps

        @lru_cache(maxsize=16)
        def compile_for(axis: Axis, kind: Kind, precision: str) -> _Compiled:
            plan = Plan(axis, kind)
            if axis.values[0] > axis.values[-1]:
                windows = [Window(band, np.ones(1)) for band in reversed(range(len(axis)))]
                rising = Axis(axis.values[::-1], axis.unit)
                plan.add(Instruction(Code.COMBINE, windows=windows), rising)
            for step in steps:
                step.lower(plan)
            dtype = np.float32 if precision == "f" else np.float64
            return _Compiled(assemble(plan.instructions, len(axis), dtype), plan.axis, plan.kind)

        return compile_for


@cache
def _runner() -> Callable[[Program, Array, Array, Array, Array], None]:
    """numba loads at the first use of a chain, and not when this module is imported."""
    from .kernels.pipeline import run

    return run


def _matching(standard: Array | None, values: Array, name: str) -> Array:
    """A dark or reference, which must have the trailing dimensions of the values."""
    standard = np.asarray(standard)
    shape = standard.shape
    while len(shape) > 1 and shape[0] == 1:
        shape = shape[1:]
    if not shape or shape != values.shape[-len(shape) :]:
        raise InputError(
            f"The {name} has shape {standard.shape}, which does not fit counts of {values.shape}."
        )
    return standard
