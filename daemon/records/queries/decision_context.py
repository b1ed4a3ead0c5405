"""How the instrument and the method stood when a decision was made, as the events tell it."""

import json
import sqlite3
from typing import Any

from ..store.entries import Row
from ..store.reader import select
from ..store.verify import matches_its_hash
from .signatures import printed_name, printed_time, signatures_on

SIMULATED = "SIMULATED DATA. No real sample was measured."


class DecisionContext:
    """Then and since are told by the place in the chain, which no clock can change."""

    def __init__(self, record: sqlite3.Connection, decision: Row) -> None:
        self._record, self._decision = record, decision
        self.altered: list[str] = []  # the events that were read, and do not match their hashes
        opened = self._latest("run_opened", run=decision["run"])
        self.unit: dict[str, Any] = opened.get("details", {})
        subject = f"method:{decision['method_hash']}"
        submitted = self._latest("method_submitted", subject=subject, instrument=None)
        named = submitted or self._latest("method_activated", subject=subject)
        self.method_name = f"{named['name']} ({named['type']})" if named else None

    @property
    def simulated(self) -> bool:
        """A real driver cannot tell an emulator from an instrument, but by its serial number."""
        emulated = str(self.unit.get("serial_number")).startswith("EMULATED")
        said = self.unit.get("simulated") or json.loads(self._decision["metadata"]).get("simulated")
        return emulated or bool(said)

    def approval(self) -> str:
        digest, words = self._decision["method_hash"], []
        for each in signatures_on(self._record, f"method:{digest}", digest):
            signature, since = each["signature"], each["link"] > self._decision["link"]
            if not each["sound"]:
                self.altered.append(f"event {each['seq']}")
            words.append(
                f"{signature['meaning'].capitalize()}{' since' if since else ''} by "
                f"{printed_name(signature)}, {printed_time(signature['time_utc'])}."
            )
        for row in select(self._record, "events", subject=f"method:{digest}"):
            if row["kind"] == "method_retired" and "signature" not in json.loads(row["detail"]):
                words.append(f"Withdrawn by the centre, {printed_time(row['time_utc'])}.")
        approved = any(each.startswith("Approved by") for each in words)
        return " ".join(words if approved else ["Not approved at the time.", *words])

    def qualification(self) -> str:
        if not (result := self._latest("qualification")):
            return "None at the time"
        which = f"event {result['seq']} of {printed_time(result['made_utc'])}"
        serial = self.unit.get("serial_number")
        if result["serial_number"] != (None if serial is None else str(serial)):
            return f"None at the time: {which} is of another serial number"
        if result["verdict"] != "pass":
            return f"NOT PASSED, in {which}"
        lapsed = self._latest("qualification_lapsed").get("seq", 0) > result["seq"]
        if lapsed or result["expires_utc"] <= self._decision["time_utc"]:
            return f"LAPSED; last passed in {which}"
        return (
            f"Passed under the profile {result['profile']}, in {which}; "
            f"valid to {result['expires_utc'][:10]}"
        )

    def _latest(self, kind: str, **equal: str | None) -> dict[str, Any]:
        """The instrument's last such event before the decision, with its detail; or nothing."""
        decision = self._decision
        wanted = {"kind": kind, "instrument": decision["instrument"], **equal}
        where = " AND ".join(f"{column} IS ?" for column in wanted)
        query = f"SELECT * FROM events WHERE seq <= ? AND {where} ORDER BY seq DESC LIMIT 1"
        values = [decision["link"] - decision["seq"], *wanted.values()]
        for row in map(dict, self._record.execute(query, values).fetchall()):
            if not matches_its_hash(self._record, "events", row):
                self.altered.append(f"event {row['seq']}")
            return {**json.loads(row["detail"]), **row}
        return {}
