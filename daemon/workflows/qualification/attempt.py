"""A qualification under way: its steps, the scans that count, and the result of those."""

import sqlite3
import time
from collections.abc import Mapping, Sequence

from ....algorithms.errors import InputError
from ....config.qualification import Profile
from ....drivers.replay import ReplayDriver
from ....methods.qualification.figures import Outcome
from ....methods.qualification.scans import Scans, StandardScan
from ...protocol.decisions import Fact
from ...protocol.events.instruments import (
    QualificationAbandoned,
    QualificationEnded,
    QualificationFinished,
    QualificationStarted,
    RunOpened,
)
from ...protocol.events.station import Started
from ...protocol.status import QualificationStep, ScanSource
from ...records.queries.paging import last_seq
from ...records.queries.standard_scans import standard_scans
from ...records.store.entries import Row
from ...records.store.raw_data import RawData
from ...runtime.clock import timestamp
from ...runtime.station import Instrument
from .standard_files import FILES_RUN
from .validity import CLOCK_SLACK_S

_HARMLESS = (Outcome.MET, Outcome.NOT_APPLICABLE, Outcome.NOT_SCANNED)


class Attempt:
    """An instrument's qualification from its start until its result, through any restart.

    Nobody picks the scans: all that are sound and recent count.
    """

    def __init__(
        self, record: sqlite3.Connection, instrument: Instrument, profile: Profile
    ) -> None:
        self._record, self._profile = record, profile
        self._name, driver = instrument.settings.name, instrument.driver
        from_files = not driver.takes_orders or isinstance(driver, ReplayDriver)
        self.source: ScanSource = (
            "files" if from_files else "instrument" if driver.presents_standards else "operator"
        )
        self.started: QualificationStarted | None = None  # while one is under way
        self._driver_run: str | None = None
        self._last = ("", "")  # when the last one began and ended, for frames still on their way

    def start(self, operator: str) -> QualificationStarted:
        if self.started:
            raise InputError(f"A qualification of {self._name} is already under way.")
        return QualificationStarted(
            instrument=self._name,
            operator=operator,
            profile=self._profile.limits.name,
            after=last_seq(self._record, "decisions"),
        )

    def may_hold_a_standard(self, acquired_utc: str) -> bool:
        """Whether an operator may have had a standard in the beam, in place of a sample."""
        during = self.started is not None or self._last[0] <= acquired_utc <= self._last[1]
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

    def finish(self, operator: str, serial_number: str | None, abandon: bool) -> QualificationEnded:
        """The event that ends it. Abandoning it hides no test that went wrong."""
        from ....methods.qualification.assessment import assess  # which loads much of SciPy

        rows, limits = self._scans(), self._profile.limits
        counted = self._counted(rows)
        short = [s.standard for s in limits.steps if len(counted[s.standard]) < s.scans]
        if short and not abandon:
            raise InputError(
                f"These steps lack scans: {', '.join(short)}. Scans count for "
                f"{limits.within_minutes:g} minutes, and until the driver restarts."
            )
        result = assess(self._profile, recorded_scans(self._record, self._profile, counted))
        abandoned = short and all(figure["outcome"] in _HARMLESS for figure in result["figures"])
        passed, now = not abandoned and result["verdict"] == "pass", time.time()
        used = {name: [row["seq"] for row in each] for name, each in counted.items()}
        return (QualificationAbandoned if abandoned else QualificationFinished)(
            instrument=self._name,
            run=self._run,
            operator=operator,
            **result,
            scans=used,
            unused_scans=sorted({row["seq"] for row in rows}.difference(*used.values())),
            profile_text=self._profile.text,
            serial_number=serial_number,
            made_utc=timestamp(now),
            expires_utc=timestamp(now + 86400 * limits.valid_days) if passed else None,
        )

    def steps(self) -> list[QualificationStep]:
        counted = self._counted(self._scans() if self.started else [])
        return [
            QualificationStep(
                standard=step.standard,
                scans=step.scans,
                prompt=step.prompt,
                taken=len(counted[step.standard]),
            )
            for step in self._profile.limits.steps
        ]

    def apply(self, fact: Fact) -> None:
        match fact:
            case Started():
                self._driver_run, self._last = None, ("", "")
            case RunOpened():
                self._driver_run = fact.run
            case QualificationStarted():
                self.started = fact
            case QualificationEnded():
                began = self.started.stamp.time_utc if self.started else ""
                self.started, self._last = None, (began, fact.stamp.time_utc)

    @property
    def _run(self) -> str | None:
        return FILES_RUN if self.source == "files" else self._driver_run

    def _scans(self) -> list[Row]:
        if self.started is None:
            raise InputError(f"No qualification of {self._name} is under way.")
        return standard_scans(self._record, self._name, self.started.after)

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
    stored = RawData(record)

    def scan(row: Row) -> StandardScan:
        signal = stored.signal(row)
        assert signal is not None
        method = stored.method(row["method_hash"]).method
        return StandardScan(signal, stored.references(row), method.fourier)

    return Scans(profile, {name: [scan(row) for row in each] for name, each in rows.items()})
