"""Judging a batch of stored measurements, in this process or on a worker."""

from typing import Any, NamedTuple

from ...algorithms.blas import one_thread
from ...algorithms.spectra import Cube, References, Spectra
from ...methods.judging import judge_samples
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
    """Return the results of each measurement, in the order of their places in the batch."""
    results: dict[int, list[Result]] = {}
    for places, signal, claims, references in stacks:
        decided = judge_samples(method, signal, claims, references)
        for place, decisions in zip(places, decided, strict=True):
            results[place] = [decision.as_dict() for decision in decisions]
    return [results[place] for place in sorted(results)]
