"""The daemon's own check of a notice from the centre, and the event that it becomes."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from ....algorithms.errors import InputError
from ....config.station import StationFile
from ...protocol.blobs import Blob
from ...protocol.commands import TakeNotice
from ...protocol.decisions import Fact
from ...protocol.events.methods import MethodApproved, MethodRetired, MethodWithdrawn
from ...protocol.handling import Call, handles
from ...protocol.notices import Notice, Signed
from ...protocol.roles import Refusal
from ...records.queries.events import events
from .registry import MethodRegistry

THE_CENTRE = "the centre"  # as an operator; no user's name has a space


class Releases:
    """The handler of the centre's notices."""

    def __init__(self, file: StationFile, registry: MethodRegistry) -> None:
        self._file, self._registry = file, registry

    @handles(TakeNotice)
    def take(self, command: TakeNotice, call: Call) -> list[Fact]:
        """A release registers its method as approved, and a withdrawal retires it."""
        notice = self._opened(command, call)
        known = self._registry.methods.get(notice.method)
        fields: dict[str, Any] = {
            "subject": f"method:{notice.method}",
            "name": known.name if known else notice.name,
            "type": notice.type,
            "operator": THE_CENTRE,
            "old": known and known.state(self._file.needs_sign_in),
            "reason": notice.reason,
            "notice": command.model_dump(),
        }
        if notice.action == "withdrawal":
            if known:
                return [MethodRetired(new="retired", **fields)]
            fields["subject"] = f"release:{notice.method}"
            return [MethodWithdrawn(**fields)]
        if (method := call.method) is None or method.hash != notice.method:
            raise InputError(f"The file that came is not the {notice.name} that was released.")
        assert notice.source
        source = notice.source.model_dump()
        fields |= {"signature": source.pop("signature"), "source": source}
        blob = Blob.of_method(method)
        return [MethodApproved(new="approved", report_hash=None, blobs=(blob,), **fields)]

    def _opened(self, command: TakeNotice, call: Call) -> Notice:
        """The notice, if the centre signed it and it would change something."""
        fleet = self._file.fleet
        if self._file.needs_sign_in and call.actor.name != THE_CENTRE:
            raise Refusal("Only the station's link to the centre may bring a notice.", "forbidden")
        if not (fleet and fleet.centre_key):
            raise InputError("The station file has no `centre_key` under [fleet].")
        notice = Signed(command.text, command.signature).open(fleet.centre_key)
        if not would_change(notice, self._registry):
            gone = self._registry.is_retired(notice.method)
            state = "has been withdrawn or retired" if gone else "is approved already"
            raise InputError(f"{notice.name} {state}.")
        return notice


def would_change(notice: Notice, registry: MethodRegistry) -> bool:
    """Whether a notice would change anything. No release does after a withdrawal, however late."""
    known, retired = registry.methods.get(notice.method), registry.is_retired(notice.method)
    if notice.action == "withdrawal":  # a method that was registered since is still owed its event
        return not retired or (known is not None and notice.method in registry.withdrawn)
    return not retired and (known is None or known.state(sign_in_required=True) == "draft")


def notices_taken(record: sqlite3.Connection) -> Iterator[Signed]:
    for event in events(record, MethodApproved, MethodRetired, MethodWithdrawn):
        if isinstance(event, MethodApproved | MethodRetired | MethodWithdrawn) and event.notice:
            yield Signed(**event.notice)
