"""Running a chain's stages: fused programs, and the NumPy functions between them."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from .arrays import Array
from .program import Call, Program, Stage

_BLOCK_VALUES = 1 << 16  # so that the arrays between stages take about a megabyte
NO_VALUES = np.empty(0)


def run_stages(
    stages: Sequence[Stage], values: Array, dark: Array, reference: Array, out: Array
) -> None:
    """Take `values` (..., bands) through `stages`, the first of which is a program, into `out`.

    `dark` and `reference` have the trailing dimensions of `values`, or are both `NO_VALUES`.
    One program runs over everything at once. Several stages take a block of spectra at a time.
    """
    first = stages[0]
    assert isinstance(first, Program)
    if len(stages) == 1:
        _program_runner()(first, values, dark, reference, out)
        return
    values, results = np.atleast_2d(values), out.reshape(-1, out.shape[-1])
    size = max(1, _BLOCK_VALUES // max(stage.widest for stage in stages))
    for start in range(0, len(results), size):
        stop = min(start + size, len(results))
        rows = np.unravel_index(np.arange(start, stop), values.shape[:-1])
        block = values[rows]
        standards = [
            np.broadcast_to(each, values.shape)[rows] if each.size else each
            for each in (dark, reference)
        ]
        for stage in stages:
            result = np.empty((len(block), stage.width_out), out.dtype)
            if isinstance(stage, Call):
                _call_on_each(stage, block, result)
            else:
                _program_runner()(stage, block, standards[0], standards[1], result)
            block, standards = result, [NO_VALUES, NO_VALUES]
        results[start:stop] = block


def _call_on_each(call: Call, spectra: Array, out: Array) -> None:
    """Apply the function to each finite spectrum. The others, and those it fails on, give NaN."""
    out[:] = np.nan
    with np.errstate(all="ignore"):
        for row in np.flatnonzero(np.isfinite(spectra).all(axis=1)):
            try:
                result = call.function(spectra[row].astype(np.float64))
            except (ArithmeticError, np.linalg.LinAlgError):
                continue
            if np.shape(result) != (call.width_out,):
                raise TypeError(
                    f"The step {call.name} gave values of shape {np.shape(result)} for an axis "
                    f"of {call.width_out} bands."
                )
            out[row] = result


@cache
def _program_runner() -> Callable[[Program, Array, Array, Array, Array], None]:
    """Import the compiled loop, so that numba loads at a chain's first use and not before."""
    from .kernels.pipeline import run

    return run
