"""A preprocessing chain: steps declared as data, and fused into as few passes as they allow."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .axis import Axis
from .buffer_pool import empty
from .errors import InputError
from .program import Stage, assemble
from .spectra import AnySignal, Kind, References, Spectra
from .stages import NO_VALUES, run_stages
from .steps.base import Plan, Step, WrongKindError


class _Compiled(NamedTuple):
    stages: list[Stage]
    axis: Axis
    kind: Kind


@dataclass(frozen=True, init=False)
class Chain:
    """Steps to apply in order, to a spectrum, a batch or a cube. The result's axis rises.

    A spectrum gives the same bits alone as in a batch, and one that is not finite spoils no other.

    >>> from spectraqc.algorithms import SNV, Absorbance, Spectrum
    >>> spectrum = Spectrum([1.0, 0.1, 0.01], Axis([1000, 1100, 1200], "nm"), "reflectance")
    >>> Chain([Absorbance(), SNV()]).apply(spectrum).values.round(6).tolist()
    [-1.0, 0.0, 1.0]
    """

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
        """Return the chain with each step that learns, such as MSC, fitted to `spectra`.

        A step learns only from the spectra that are finite when they reach it.
        """
        fitted: list[Step] = []
        for step in self.steps:
            fitted.append(
                step.fit(_finite(Chain(fitted).apply(spectra), step)) if step.learns else step
            )
        return Chain(fitted) if self.learns else self

    def apply(self, signal: AnySignal, references: References | None = None) -> AnySignal:
        """Preprocess `signal`, which is left as it was. With a reference, counts are corrected.

        The result has the type and shape of `signal`, but for any bands that steps add or drop.
        float32 and integers of up to 16 bits are worked in float32, and all else in float64.
        """
        values, kind = signal.values, signal.kind
        dark = reference = NO_VALUES
        if references is not None and references.reference is not None:
            if kind is not Kind.COUNTS:
                raise WrongKindError(f"A reference applies to raw counts, not to {kind} values.")
            reference = _matching(references.reference, values, "reference")
            no_dark = references.dark is None
            dark = (
                np.zeros_like(reference) if no_dark else _matching(references.dark, values, "dark")
            )
            kind = Kind.REFLECTANCE
        dtype = np.dtype("f" if np.promote_types(values.dtype, np.float32).char == "f" else "d")
        compiled = self._compile(signal.axis, kind, dtype.char)
        out = empty((*values.shape[:-1], len(compiled.axis)), dtype)
        run_stages(compiled.stages, values, dark, reference, out)
        return type(signal)(out, compiled.axis, compiled.kind)

    @cached_property
    def _compile(self) -> Callable[[Axis, Kind, str], _Compiled]:
        steps = self.steps

        @lru_cache(maxsize=16)
        def compile_for(axis: Axis, kind: Kind, precision: str) -> _Compiled:
            plan = Plan(axis, kind)
            plan.make_rising()
            for step in steps:
                step.lower(plan)
            return _Compiled(
                assemble(plan.instructions, len(axis), precision), plan.axis, plan.kind
            )

        return compile_for


def _finite(spectra: Spectra, step: Step) -> Spectra:
    rows = np.flatnonzero(np.isfinite(spectra.values).all(axis=1))
    if not len(rows):
        raise InputError(f"There is no finite spectrum to fit the step {step.step} to.")
    return spectra if len(rows) == len(spectra) else spectra.take(rows)


def _matching(standard: Array | None, values: Array, name: str) -> Array:
    """Check that a dark or reference has the trailing dimensions of the values, and no others."""
    standard = np.asarray(standard)
    shape = standard.shape
    while len(shape) > 1 and shape[0] == 1:
        shape = shape[1:]
    if not shape or shape != values.shape[-len(shape) :]:
        raise InputError(
            f"The {name} has shape {standard.shape}, which does not fit counts of {values.shape}."
        )
    return standard.reshape(shape)
