"""The step that is the same in this process and on a worker: raw data in, results out."""

from typing import Any, NamedTuple

from ...algorithms.blas import one_thread
from ...algorithms.spectra import Cube, References, Spectra
from ...methods.decision import Decision, Reason
from ...methods.method import Method

Result = dict[str, Any]
BatchResults = list[list[Result]]  # for each measurement of a batch, a result for each tablet


class Stack(NamedTuple):
    """Spectra that share an axis and standards, or one image."""

    places: list[int]  # in the batch
    signal: Spectra | Cube
    claims: list[str | None]
    references: References


@one_thread()  # so that the bits do not depend on the machine's cores
def judge(method: Method, stacks: list[Stack]) -> BatchResults:
    batch_results = {
        place: [decision.as_dict() for decision in decisions]
        for stack in stacks
        for place, decisions in zip(stack.places, _decide(method, stack), strict=True)
    }
    return [batch_results[place] for place in sorted(batch_results)]


def _decide(method: Method, stack: Stack) -> list[list[Decision]]:
    """As in the daemon, a sample that breaks the method is `invalid`, and spares the others."""
    places, signal, claims, references = stack
    try:
        if isinstance(signal, Cube):
            return [method.decide_image(signal, references, claims[0])]
        return [[decision] for decision in method.decide(signal, claims, references)]
    except MemoryError:  # the machine's fault, and not the method's
        raise
    except Exception as error:
        if isinstance(signal, Cube) or len(places) == 1:
            message = f"The analysis failed ({type(error).__name__})."
            return [[Decision.invalid(Reason("internal_error", message))]]
    singles = (
        Stack([place], signal[row].as_batch(), [claims[row]], references)
        for row, place in enumerate(places)
    )
    return [_decide(method, single)[0] for single in singles]
