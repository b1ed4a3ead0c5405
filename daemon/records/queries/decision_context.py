"""The state of the instrument and the method when a decision was made, from the events."""

import json
import sqlite3
from typing import Any

from ...protocol.events.instruments import QualificationFinished, QualificationLapsed, RunOpened
from ...protocol.events.methods import MethodActivated, MethodRetired, MethodSubmitted
from ..store.entries import E, Row
from .checked_events import CheckedEvent, events_about
from .signatures import printed_name, printed_time, signatures_on

SIMULATED = "SIMULATED DATA. No real sample was measured."


class DecisionContext:
    """The instrument, its qualification and the method's approval at the time of one decision.

    Before and after go by the place in the chain, which no clock can change.
    """

    def __init__(self, record: sqlite3.Connection, decision: Row) -> None:
        self._record, self._decision = record, decision
        self._method = f"method:{decision['method_hash']}"
        self.altered: list[str] = []  # the events that were read, and do not match their hashes
        opened = self._latest(RunOpened, run=decision["run"])
        self.instrument_details: dict[str, Any] = opened.details if opened else {}
        self.serial_number = opened.serial_number if opened else None
        submitted = self._latest(MethodSubmitted, subject=self._method, instrument=None)
        named = submitted or self._latest(MethodActivated, subject=self._method)
        self.method_name = f"{named.name} ({named.type})" if named else None

    @property
    def simulated(self) -> bool:
        """Whether the data came from the simulator or an emulator.

        A real driver can tell an emulator from an instrument only by its serial number.
        """
        return bool(
            (self.serial_number or "").startswith("EMULATED")
            or self.instrument_details.get("simulated")
            or json.loads(self._decision["metadata"]).get("simulated")
        )

    def approval(self) -> str:
        """Say who approved or retired the method, and whether that was before the decision."""
        signatures = signatures_on(self._record, self._method, self._decision["method_hash"])
        self._note_altered(*signatures.unsound)
        words = []
        for event, signature, _ in signatures.found:
            since = " since" if event.stamp.link > self._decision["link"] else ""
            words.append(
                f"{signature['meaning'].capitalize()}{since} by "
                f"{printed_name(signature)}, {printed_time(signature['time_utc'])}."
            )
        approved = any(each.startswith("Approved by") for each in words)
        for each in events_about(self._record, self._method):
            if isinstance(each.event, MethodRetired) and not each.event.signature:
                words.append(f"Withdrawn by the centre, {printed_time(each.event.stamp.time_utc)}.")
        return " ".join(words if approved else ["Not approved at the time.", *words])

    def qualification(self) -> str:
        """Say whether the instrument had a current qualification, and which."""
        if not (result := self._latest(QualificationFinished)):
            return "None at the time"
        which = f"event {result.stamp.seq} of {printed_time(result.made_utc)}"
        if result.serial_number != self.serial_number:
            return f"None at the time: {which} is of another serial number"
        if result.verdict != "pass" or result.expires_utc is None:
            return f"NOT PASSED, in {which}"
        lapse = self._latest(QualificationLapsed)
        lapsed = lapse is not None and lapse.stamp.seq > result.stamp.seq
        if lapsed or result.expires_utc <= self._decision["time_utc"]:
            return f"LAPSED; last passed in {which}"
        return (
            f"Passed under the profile {result.profile}, in {which}; "
            f"valid to {result.expires_utc[:10]}"
        )

    def _latest(self, event_class: type[E], **equal: str | None) -> E | None:
        """Return the instrument's last such event before the decision, if it can be read."""
        decision = self._decision
        wanted = {"kind": event_class.kind, "instrument": decision["instrument"], **equal}
        where = " AND ".join(f"{column} IS ?" for column in wanted)
        query = f"SELECT * FROM events WHERE seq <= ? AND {where} ORDER BY seq DESC LIMIT 1"
        values = [decision["link"] - decision["seq"], *wanted.values()]
        for row in self._record.execute(query, values).fetchall():
            found = CheckedEvent(self._record, dict(row))
            if not (found.event and found.intact):
                self._note_altered(found.seq)
            return found.event if isinstance(found.event, event_class) else None
        return None

    def _note_altered(self, *seqs: int) -> None:
        self.altered += [name for seq in seqs if (name := f"event {seq}") not in self.altered]
