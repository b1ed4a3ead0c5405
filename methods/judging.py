"""Judging many samples at once, so that one which breaks the method spoils no other."""

from collections.abc import Callable, Sequence

from ..algorithms.spectra import Cube, References, Spectra
from .decision import Decision, Reason
from .method import Method


def failure_message(error: Exception) -> str:
    """Name an unexpected error by its type alone, since its text could hold private data."""
    return f"The analysis failed ({type(error).__name__})."


def judge_samples(
    method: Method,
    signal: Spectra | Cube,
    claims: Sequence[str | None],
    references: References,
    on_failure: Callable[[Exception], str] = failure_message,
    reraise: tuple[type[Exception], ...] = (MemoryError,),
) -> list[list[Decision]]:
    """Return the decisions on each sample: one for a spectrum, or one for each tablet of an image.

    `claims` has an entry for each spectrum, or one for the image. If the method raises an
    exception, the spectra are judged again one by one, and a sample that still raises is `invalid`.
    `on_failure` is called once for each such sample, and returns its reason's message.

    The exceptions in `reraise` are the machine's fault and not the method's, and are raised.
    """
    try:
        if isinstance(signal, Cube):
            return [method.decide_image(signal, references, claims[0])]
        return [[decision] for decision in method.decide(signal, claims, references)]
    except reraise:
        raise
    except Exception as error:
        if isinstance(signal, Cube) or len(signal) == 1:
            return [[Decision.invalid(Reason("internal_error", on_failure(error)))]]
    return [
        judge_samples(method, signal[row].as_batch(), [claim], references, on_failure, reraise)[0]
        for row, claim in enumerate(claims)
    ]
