"""The daemon's own check of a notice from the centre, and the event that it becomes."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....algorithms.errors import InputError
from ....config.station import StationFile
from ...protocol.commands import CentreNotice
from ...protocol.notices import Notice, Signed
from ...protocol.roles import Actor, Refusal
from ...records.store.entries import Blob, Entry, carrying, event
from ...records.store.reader import events_of
from .registry import WITHDRAWN, MethodRegistry

if TYPE_CHECKING:
    from ....methods.file import MethodFile

COURIER = "the centre"  # no user's name has a space


def receive(
    note: CentreNotice,
    actor: Actor,
    attached: MethodFile | bytes,
    file: StationFile,
    shelf: MethodRegistry,
) -> Entry:
    """A release puts the method on the shelf as approved, and a withdrawal retires it."""
    if file.needs_sign_in and actor.name != COURIER:
        raise Refusal("Only the station's link to the centre may bring a notice.", "forbidden")
    if not (file.fleet and file.fleet.centre_key):
        raise InputError("The station file has no `centre_key` under [fleet].")
    signed = Signed(note.text, note.signature)
    notice = signed.open(file.fleet.centre_key)
    if not is_news(notice, shelf):
        gone = shelf.is_retired(notice.method)
        state = "has been withdrawn or retired" if gone else "is approved already"
        raise InputError(f"{notice.name} {state}.")

    known = shelf.methods.get(notice.method)
    detail = {
        "name": known.name if known else notice.name,
        "type": notice.type,
        "operator": COURIER,
        "old": known and known.state(file.needs_sign_in),
        "reason": notice.reason,
        "notice": vars(signed),
    }
    subject = f"method:{notice.method}"
    if notice.action == "release":
        if isinstance(attached, bytes) or attached.hash != notice.method:
            raise InputError(f"The file that came is not the {notice.name} that was released.")
        assert notice.source
        source = notice.source.model_dump()
        detail |= {"new": "approved", "signature": source.pop("signature"), "source": source}
        entry = event("method_approved", None, subject=subject, report_hash=None, **detail)
        entry = carrying(entry, Blob(attached.hash, "method", attached.content))
    elif known:
        entry = event("method_retired", None, subject=subject, new="retired", **detail)
    else:  # a subject of `method:` would cite a file that the record lacks
        entry = event(WITHDRAWN, None, subject=f"release:{notice.method}", **detail)
    shelf.follow(entry.row)
    return entry


def is_news(notice: Notice, shelf: MethodRegistry) -> bool:
    """Whether it would change anything. No release does after a withdrawal, however late."""
    known, retired = shelf.methods.get(notice.method), shelf.is_retired(notice.method)
    if notice.action == "withdrawal":  # one that came to the shelf since is still owed its event
        return not retired or (known is not None and notice.method in shelf.withdrawn)
    return not retired and (known is None or known.state(sign_in_required=True) == "draft")


def notices_taken(record: sqlite3.Connection) -> Iterator[Signed]:
    for row in events_of(record, "method_approved", "method_retired", WITHDRAWN):
        if notice := json.loads(row["detail"]).get("notice"):
            yield Signed(**notice)
