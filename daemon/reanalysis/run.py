"""One re-analysis, wherever its batches are judged."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from ...algorithms.errors import InputError
from ...methods.file import MethodFile
from ..records.queries.selection import Measurement, Selection
from ..records.store.raw_data import RawData
from .batches import Batch, Packer
from .comparison import Comparison, compare
from .judging import BatchResults, judge
from .summary import Summary

Judged = Iterator[tuple[list[Measurement], BatchResults]]
Engine = Callable[[MethodFile, Iterable[Batch]], Judged]  # it keeps the batches' order


def in_this_process(method: MethodFile, batches: Iterable[Batch]) -> Judged:
    """Judge the batches one after another. This is the default `Engine`."""
    return ((batch.measurements, judge(method.method, batch.stacks)) for batch in batches)


class Reanalysis:
    """A comparison of selected decisions with what another method makes of their raw data."""

    def __init__(
        self, record: sqlite3.Connection, method: MethodFile, selection: Selection
    ) -> None:
        """Refuse an empty selection, since a misspelt lot must not read as "no change"."""
        measurements = selection.measurements(record)
        if (first := next(measurements, None)) is None:
            raise InputError("No recorded test matches. See `records list` for what there is.")
        self._method, self._measurements = method, chain([first], measurements)
        self._packer = Packer(RawData(record), verifies_claims=bool(method.method.names))
        self.summary = Summary(method.hash, self._packer.not_judged)

    def run(self, engine: Engine = in_this_process) -> Iterator[Comparison]:
        """Yield every comparison, in the record's order. The summary is whole when they end."""
        for measurements, batch_results in engine(
            self._method, self._packer.batches(self._measurements)
        ):
            for rows, results in zip(measurements, batch_results, strict=True):
                for comparison in compare(rows, results):
                    self.summary.add(comparison)
                    yield comparison
