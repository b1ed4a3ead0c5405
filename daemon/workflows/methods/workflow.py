"""A method's life on a station: submitted, validated, approved, put to use, and retired."""

import sqlite3
from typing import Any

from ....algorithms.errors import InputError
from ....algorithms.names import name_key
from ....methods.decision import Reason
from ....methods.file import MethodFile
from ...protocol.commands import (
    ActivateMethod,
    ApproveMethod,
    AttachValidation,
    MethodNote,
    RetireMethod,
    SubmitMethod,
)
from ...protocol.roles import Actor, Refusal
from ...records.store.entries import Blob, Entry, carrying, event
from ...records.store.raw_data import RawData
from ...runtime.provenance import account
from ...runtime.station import Instrument, Station
from ..signatures import signature
from .registry import MethodRegistry, RegisteredMethod

_RETIRED = Reason("method_retired", "The method has been retired. Have another activated.")
_NOT_APPROVED = Reason("method_not_approved", "The method has not been approved. Ask QA.")


class MethodBook:
    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        self._station, self._archive, self.shelf = station, RawData(record), MethodRegistry(record)
        self._sign_in_required = station.file.needs_sign_in
        self._in_file = {name: each.method.hash for name, each in station.instruments.items()}

    def resume(self, reason: str | None) -> list[Entry]:
        """An activated method stays in use, until the station file names another than it did."""
        entries = []
        for name, instrument in self._station.instruments.items():
            if (activated := self.shelf.activated(name, self._in_file[name])) is None:
                why = reason or "The station file names it."
                entries.append(self._activation(instrument, instrument.method, account(), why))
            elif activated != instrument.method.hash:
                instrument.method = self._archive.method(activated)
        return entries

    def content(self, digest: str) -> bytes:
        return self._archive.blob(self.shelf.find(digest).hash)

    def bar(self, digest: str) -> Reason | None:
        """Why this method may not judge, if it may not."""
        state = self.shelf.methods[digest].state(self._sign_in_required)
        if state == "draft" and self._station.settings.regulated:
            return _NOT_APPROVED
        return _RETIRED if state == "retired" else None

    def status(self, instrument: Instrument) -> dict[str, Any]:
        shelved = self.shelf.methods[instrument.method.hash]
        bar = self.bar(shelved.hash)
        return {
            **{key: getattr(shelved, key) for key in ("hash", "name", "type")},
            "state": shelved.state(self._sign_in_required),
            "reason": bar and bar.as_dict(),
        }

    def enter(
        self, note: MethodNote, instrument: str | None, actor: Actor, attached: MethodFile | bytes
    ) -> Entry:
        """`attached` is the method that is submitted or activated, or a validation's report."""
        if isinstance(note, SubmitMethod):
            return self._submit(note, actor, attached)
        shelved = self.shelf.find(note.method)
        if shelved.retired:
            raise InputError(f"{shelved.name} has been retired.")
        if isinstance(note, ActivateMethod):
            assert isinstance(attached, MethodFile)
            target = self._station.instruments[self._station.choose(instrument)]
            self._check_activation(target, shelved, attached)
            return self._activation(target, attached, actor.name, note.reason)
        if isinstance(note, AttachValidation):
            assert isinstance(attached, bytes)
            return self._validate(note, shelved, actor, attached)
        return self._sign(note, shelved, actor)

    def _submit(self, note: SubmitMethod, actor: Actor, method: MethodFile | bytes) -> Entry:
        if not isinstance(method, MethodFile):
            raise InputError("No method file came with the request.")
        known = self.shelf.methods.get(method.hash)
        if method.hash in self.shelf.withdrawn:
            raise InputError("The centre has withdrawn this very method, and that is final.")
        if known and (state := known.state(self._sign_in_required)) != "draft":
            raise InputError(f"The station has this very method, {state}, as {known.name}.")
        detail = {
            **note.model_dump(include={"name", "reason", "source"}),
            "operator": actor.name,
            "authenticated": actor.authenticated,
        }
        return self._about(method, note.kind, None, **detail)

    def _validate(
        self, note: AttachValidation, shelved: RegisteredMethod, actor: Actor, report: bytes
    ) -> Entry:
        if not report:
            raise InputError("No report came with the request.")
        blob = Blob.of("report", report)
        detail = {"met": note.met, "facts": note.facts, "report_hash": blob.hash}
        return carrying(self._event(shelved.hash, note.kind, operator=actor.name, **detail), blob)

    def _sign(
        self, note: ApproveMethod | RetireMethod, shelved: RegisteredMethod, actor: Actor
    ) -> Entry:
        old, new = shelved.state(self._sign_in_required), note.kind.removeprefix("method_")
        if isinstance(note, ApproveMethod):
            self._check_approval(shelved, actor)
        return self._event(
            shelved.hash,
            note.kind,
            name=shelved.name,
            operator=actor.name,
            old=old,
            new=new,
            reason=note.reason,
            report_hash=shelved.validation and shelved.validation["report_hash"],
            signature=signature(actor, new, shelved.hash),
        )

    def _check_approval(self, shelved: RegisteredMethod, actor: Actor) -> None:
        if shelved.state(self._sign_in_required) == "approved":
            raise InputError(f"{shelved.name} is approved already.")
        if not any(each["authenticated"] or not self._sign_in_required for each in shelved.authors):
            raise InputError(f"{shelved.name} has no author yet. Its author must submit it first.")
        # A name that was typed before the station had sign-in may well be a full name.
        own = {name_key(actor.name), name_key(actor.full_name)}
        if own & {name_key(each["name"]) for each in shelved.authors}:
            raise Refusal("The author of a method cannot approve it.", "forbidden")

    def _check_activation(
        self, target: Instrument, shelved: RegisteredMethod, method: MethodFile
    ) -> None:
        if self._sign_in_required and shelved.state(self._sign_in_required) != "approved":
            raise InputError(f"{shelved.name} must be approved first.")
        if target.method.hash == method.hash:
            raise InputError(f"{target.settings.name} is using {shelved.name} already.")
        if target.driver.makes_claims and not method.method.names:
            raise InputError(f"The samples name a material, which {shelved.name} cannot verify.")

    def _activation(self, target: Instrument, method: MethodFile, by: str, reason: str) -> Entry:
        name, known = target.settings.name, self.shelf.methods.get(method.hash)
        target.method = method
        return self._about(
            method,
            "method_activated",
            name,
            name=known.name if known else target.settings.method.stem,
            operator=by,
            old=self.shelf.activations.get(name, {}).get("new"),
            new=method.hash,
            reason=reason,
            in_file=self._in_file[name],
        )

    def _about(self, method: MethodFile, kind: str, on: str | None, /, **detail: Any) -> Entry:
        """An event that brings the method's file into the record."""
        entry = self._event(method.hash, kind, on, type=method.type, **detail)
        return carrying(entry, Blob(method.hash, "method", method.content))

    def _event(self, digest: str, kind: str, on: str | None = None, /, **detail: Any) -> Entry:
        entry = event(kind, on, subject=f"method:{digest}", **detail)
        self.shelf.follow(entry.row)
        return entry
