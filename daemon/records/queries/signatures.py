"""The electronic signatures on a decision, an event or a method."""

import sqlite3
from typing import NamedTuple

from ...protocol.events.methods import MethodApproved, MethodRetired
from ...protocol.events.signatures import ReviewResolved, RowSigned
from ...protocol.shapes import Signature
from .checked_events import events_about

SigningEvent = RowSigned | ReviewResolved | MethodApproved | MethodRetired


class RecordedSignature(NamedTuple):
    """A signature, and the event that holds it."""

    event: SigningEvent
    signature: Signature
    sound: bool  # its event is unchanged, and it signs the hash that its subject has now


class Signatures(NamedTuple):
    """The signatures on one subject, oldest first."""

    found: list[RecordedSignature]
    damaged: list[int]  # other events about the subject that were altered, and may have held one

    @property
    def unsound(self) -> list[int]:
        """The `seq` of each event that cannot be relied on."""
        void = (each.event.stamp.seq for each in self.found if not each.sound)
        return sorted([*void, *self.damaged])


def signatures_on(record: sqlite3.Connection, subject: str, digest: str) -> Signatures:
    """Return the signatures on a subject, each checked against the hash `digest` that it has."""
    about, found = events_about(record, subject), []
    for each in about:
        if isinstance(each.event, SigningEvent) and (signature := each.event.signature):
            sound = signature["signed_hash"] == digest and each.intact
            found.append(RecordedSignature(each.event, signature, sound))
    signing = {each.event.stamp.seq for each in found}
    return Signatures(found, [e.seq for e in about if not (e.seq in signing or e.intact)])


def printed_time(utc: str) -> str:
    """Format a time of the record for people, to the second."""
    return f"{utc[:10]} {utc[11:19]} UTC"


def printed_name(signature: Signature) -> str:
    """Format a signer's full name and user name, and say if they were only typed."""
    name, full_name = signature["name"], signature["full_name"]
    printed = name if full_name == name else f"{full_name} ({name})"
    return printed if signature["authenticated"] else f"{printed}, not authenticated"
