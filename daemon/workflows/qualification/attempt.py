"""A qualification under way: its steps, the scans that count, and the result of those."""

import json
import sqlite3
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ....algorithms.errors import InputError
from ....config.qualification import Profile
from ....drivers.replay import ReplayDriver
from ....methods.qualification.figures import Outcome
from ....methods.qualification.scans import Scans, StandardScan
from ....methods.transforming import transform_in
from ...protocol.commands import StandardFile
from ...records.queries.paging import last_seq
from ...records.store.entries import Entry, Row, event, timestamp
from ...records.store.raw_data import RawData
from ...records.store.reader import RecordedKeys, latest_event
from ...runtime.station import Instrument
from .standard_files import FILES_RUN, entry_for

CLOCK_SLACK_S = 60.0  # by which a time server may step the clock back
_MARKS = ("qualification_started", "qualification", "qualification_abandoned")
_HARMLESS = (Outcome.MET, Outcome.NOT_APPLICABLE, Outcome.NOT_SCANNED)


class Attempt:
    """It is open from its start until its result, through any restart. Nobody picks the scans."""

    def __init__(
        self, record: sqlite3.Connection, instrument: Instrument, profile: Profile
    ) -> None:
        self._record, self._instrument, self._profile = record, instrument, profile
        self._name, driver = instrument.settings.name, instrument.driver
        from_files = not driver.takes_orders or isinstance(driver, ReplayDriver)
        self.source = (
            "files" if from_files else "instrument" if driver.presents_standards else "operator"
        )
        self.run: str | None = None  # the driver's
        self._after: int | None = None  # the last decision before the start, while it is open
        self._span = ("", "")  # the start and end of the last one, for frames still on their way
        mark = latest_event(record, self._name, *_MARKS)
        if mark and mark["kind"] == "qualification_started":
            self._after = json.loads(mark["detail"])["after"]

    def start(self, operator: str) -> Entry:
        if self._after is not None:
            raise InputError(f"A qualification of {self._name} is already under way.")
        self._after = last_seq(self._record, "decisions")
        self._span = (timestamp(time.time()), "")
        about = {"profile": self._profile.limits.name, "after": self._after}
        return event("qualification_started", self._name, operator=operator, **about)

    def may_hold_a_standard(self, acquired_utc: str) -> bool:
        """Whether an operator may have had a standard in the beam, in place of a sample."""
        during = self._after is not None or self._span[0] <= acquired_utc <= self._span[1]
        return during and self.source == "operator"

    def admit(self, standard: str, from_file: bool = False) -> str:
        """The step's name as the profile spells it, if the step may have another scan."""
        step = self._profile.step(standard)
        if from_file != (self.source == "files"):
            how = "its own scans, not on files" if from_file else "files of the standards"
            raise InputError(f"{self._name} is qualified on {how}.")
        if len(self._counted(self._scans())[step.standard]) >= step.scans:
            raise InputError(f"The step {step.standard} has all its scans ({step.scans}).")
        return step.standard

    def take_file(self, note: StandardFile, operator: str) -> Entry:
        standard = self.admit(note.standard, from_file=True)
        entry = entry_for(note, standard, self._instrument, operator)
        if entry.row["source_key"] in RecordedKeys(self._record, self._name):
            raise InputError(f"{note.name} is in the record already. Scan the standard again.")
        return entry

    def finish(self, abandon: bool) -> tuple[str, dict[str, Any]]:
        """The kind and detail of its last event. Abandoning it hides no test that went wrong."""
        from ....methods.qualification.assessment import assess  # which loads much of SciPy

        rows = self._scans()
        counted, steps = self._counted(rows), self._profile.limits.steps
        short = [step.standard for step in steps if len(counted[step.standard]) < step.scans]
        if short and not abandon:
            raise InputError(
                f"These steps lack scans: {', '.join(short)}. Scans count for "
                f"{self._profile.limits.within_minutes:g} minutes, and until the driver restarts."
            )
        result = assess(self._profile, recorded_scans(self._record, self._profile, counted))
        used = {name: [row["seq"] for row in each] for name, each in counted.items()}
        detail = {
            **result,
            "run": self._run,
            "scans": used,
            "unused_scans": sorted({row["seq"] for row in rows}.difference(*used.values())),
            "profile_text": self._profile.text,
        }
        self._after, self._span = None, (self._span[0], timestamp(time.time()))
        if short and all(figure["outcome"] in _HARMLESS for figure in result["figures"]):
            return "qualification_abandoned", detail
        return "qualification", detail

    def status(self) -> dict[str, Any]:
        counted = self._counted([] if self._after is None else self._scans())
        return {
            "under_way": self._after is not None,
            "presented_by": self.source,
            "steps": [
                {**step.model_dump(), "taken": len(counted[step.standard])}
                for step in self._profile.limits.steps
            ],
        }

    @property
    def _run(self) -> str | None:
        return FILES_RUN if self.source == "files" else self.run

    def _scans(self) -> list[Row]:
        if self._after is None:
            raise InputError(f"No qualification of {self._name} is under way.")
        # By the index of purposes, since `status` asks this while the line's tests pile up.
        query = """
            SELECT * FROM decisions WHERE purpose = 'qualification' AND purpose != 'test'
            AND +instrument = ? AND seq > ? ORDER BY seq"""
        return [dict(row) for row in self._record.execute(query, [self._name, self._after])]

    def _counted(self, rows: Sequence[Row]) -> dict[str, list[Row]]:
        """For each step, every scan that arrived whole, is recent, and is of the present run."""
        now, limits = time.time(), self._profile.limits
        oldest, newest = timestamp(now - 60 * limits.within_minutes), timestamp(now + CLOCK_SLACK_S)
        fresh = [
            row
            for row in rows
            if row["verdict"] != "invalid"
            and row["run"] == self._run
            and oldest <= row["acquired_utc"] <= newest
        ]
        return {s.standard: [r for r in fresh if r["expected"] == s.standard] for s in limits.steps}


def recorded_scans(
    record: sqlite3.Connection, profile: Profile, rows: Mapping[str, Sequence[Row]]
) -> Scans:
    """The raw scans of each step, with the dark, reference and transform that were in force."""
    archive = RawData(record)

    def scan(row: Row) -> StandardScan:
        signal = archive.signal(row)
        assert signal is not None
        method = archive.method(row["method_hash"]).method
        return StandardScan(signal, archive.references(row), transform_in(method))

    return Scans(profile, {name: [scan(row) for row in each] for name, each in rows.items()})
