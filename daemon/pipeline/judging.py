"""Judging samples. Those that came together, under the same standards, go as one batch."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ...algorithms.spectra import Cube, Spectra, Spectrum
from ...methods.decision import Decision, Reason
from ...methods.file import MethodFile
from ...methods.judging import failure_message, judge_samples
from ...methods.method import Method
from ..protocol.decisions import Decided
from ..runtime.logs import log
from .sample import STANDARD, Sample


def judge(
    samples: Sequence[Sample], method: MethodFile, default_operator: str
) -> Iterator[Decided]:
    """Decide on the samples, in order. One that no one asked for gets the `default_operator`."""
    for _, group in groupby(samples, _batch_key):
        batch = list(group)
        for sample, decisions in zip(batch, decide(method.method, batch), strict=True):
            yield from sample.decided(decisions, method.hash, default_operator)


def _batch_key(sample: Sample) -> object:
    signal = sample.signal
    if sample.fault or sample.purpose == "qualification" or not isinstance(signal, Spectrum):
        return id(sample)
    return signal.axis, signal.kind, sample.standards, sample.full_scale


def decide(method: Method, batch: list[Sample]) -> list[list[Decision]]:
    """The decisions on each sample of a batch. An image has one for each tablet."""
    first, signal = batch[0], batch[0].signal
    if first.fault:
        return [[Decision.invalid(first.fault)]]
    if first.purpose == "qualification":
        return [[STANDARD]]
    assert signal is not None  # a frame with no signal has a fault

    def log_failure(error: Exception) -> str:
        log.error("%s: the method failed", first.frame.instrument, exc_info=error)
        return f"{failure_message(error)} Try again, and keep the log."

    if not isinstance(signal, Cube):
        try:
            rows = np.array([sample.signal.values for sample in batch if sample.signal])
            signal = Spectra(rows, signal.axis, signal.kind)
        except Exception as error:  # as when a driver sends several spectra as one sample
            return [[Decision.invalid(Reason("internal_error", log_failure(error)))]] * len(batch)
    claims = [sample.claim for sample in batch]
    # Even a lack of memory must give a verdict, or the instrument would stop.
    return judge_samples(method, signal, claims, first.references, log_failure, reraise=())
