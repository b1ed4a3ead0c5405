"""Entering the reference method's results for samples that the station has assayed."""

import sqlite3

from ...algorithms.errors import InputError
from ..protocol.commands import EnterLabResults
from ..protocol.decisions import Fact
from ..protocol.events.work import LabResult, LabResultsEntered
from ..protocol.handling import Call, handles
from ..records.store.reader import select


class LabResults:
    """The handler that enters the reference method's results."""

    def __init__(self, record: sqlite3.Connection) -> None:
        self._record = record

    @handles(EnterLabResults)
    def enter(self, command: EnterLabResults, call: Call) -> list[Fact]:
        """Tie each result to its sample's latest prediction. One unknown sample refuses all."""
        instrument, matched = call.request.instrument, dict[str, LabResult]()
        for sample_id, reference in command.results:
            wanted = {"sample_id": sample_id, "instrument": instrument}
            rows = select(self._record, "decisions", 0, None, True, **wanted)
            if (row := next((row for row in rows if row["value"] is not None), None)) is None:
                problem = f"The record has no assay of sample {sample_id!r}."
                raise InputError(f"{problem} Nothing was entered.")
            if sample_id in matched:
                raise InputError(f"Sample {sample_id!r} has two results. Nothing was entered.")
            matched[sample_id] = LabResult(sample_id=sample_id, seq=row["seq"], reference=reference)
        results = list(matched.values())
        return [LabResultsEntered(instrument=instrument, operator=call.actor.name, results=results)]
