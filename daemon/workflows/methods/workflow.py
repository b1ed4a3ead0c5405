"""A method's life on a station: submitted, validated, approved, put to use, and retired."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from ....algorithms.errors import InputError
from ....algorithms.names import name_key
from ....methods.decision import Reason
from ....methods.file import MethodFile
from ...protocol.blobs import Blob
from ...protocol.commands import (
    ActivateMethod,
    ApproveMethod,
    AttachValidation,
    RetireMethod,
    SubmitMethod,
)
from ...protocol.decisions import Decided, Fact
from ...protocol.events.methods import (
    MethodActivated,
    MethodApproved,
    MethodRetired,
    MethodSubmitted,
    MethodValidated,
)
from ...protocol.handling import Call, handles
from ...protocol.roles import Refusal
from ...protocol.shapes import MethodState, reason_json
from ...protocol.status import MethodStatus
from ...records.store.raw_data import RawData
from ...runtime.provenance import account
from ...runtime.station import Station
from ..batches.workflow import Batches
from ..signatures import signature
from .registry import MethodRegistry, RegisteredMethod

_RETIRED = Reason("method_retired", "The method has been retired. Have another activated.")
_NOT_APPROVED = Reason("method_not_approved", "The method has not been approved. Ask QA.")


class Methods:
    """The station's methods, and which of them each instrument is using."""

    def __init__(self, station: Station, record: sqlite3.Connection, batches: Batches) -> None:
        self._station, self._stored, self._batches = station, RawData(record), batches
        self._sign_in_required = station.file.needs_sign_in
        self._regulated = station.settings.regulated
        self.registry = MethodRegistry()
        # A cache of the record's files, so that the loop never waits for one to load.
        self._loaded = {each.method.hash: each.method for each in station.instruments.values()}

    def in_use(self, instrument: str) -> MethodFile:
        """The method last activated, until the station file names another than it did then."""
        in_file = self._station.instruments[instrument].method.hash
        return self.load(self.registry.activated(instrument, in_file) or in_file)

    def load(self, digest: str) -> MethodFile:
        if digest not in self._loaded:
            self._loaded[digest] = self._stored.method(digest)
        return self._loaded[digest]

    def content(self, digest: str) -> bytes:
        """The file of a method that the station holds, by its hash or the start of it."""
        return self._stored.blob(self.registry.find(digest).hash)

    def activations_at_start(self, reason: str | None) -> list[MethodActivated]:
        """The events that put in use each method that the station file newly names."""
        why, names = reason or "The station file names it.", dict[str, str]()
        return [
            self._activation(
                name,
                each.method,
                names.setdefault(each.method.hash, each.settings.method.stem),
                account(),
                why,
            )
            for name, each in self._station.instruments.items()
            if self.registry.activated(name, each.method.hash) is None
        ]

    @handles(SubmitMethod)
    def submit(self, command: SubmitMethod, call: Call) -> list[Fact]:
        if (method := call.method) is None:
            raise InputError("No method file came with the request.")
        if method.hash in self.registry.withdrawn:
            raise InputError("The centre has withdrawn this very method, and that is final.")
        known = self.registry.methods.get(method.hash)
        if known and (state := self._state(known)) != "draft":
            raise InputError(f"The station has this very method, {state}, as {known.name}.")
        submitted = MethodSubmitted(
            subject=f"method:{method.hash}",
            type=method.type,
            name=command.name,
            reason=command.reason,
            source=command.source,
            operator=call.actor.name,
            authenticated=call.actor.authenticated,
            blobs=(Blob.of_method(method),),
        )
        return [submitted]

    @handles(AttachValidation)
    def attach_validation(self, command: AttachValidation, call: Call) -> list[Fact]:
        known = self._unretired(command.method)
        if not call.attachment:
            raise InputError("No report came with the request.")
        report = Blob.of("report", call.attachment)
        validated = MethodValidated(
            subject=f"method:{known.hash}",
            operator=call.actor.name,
            met=command.met,
            facts=command.facts,
            report_hash=report.hash,
            blobs=(report,),
        )
        return [validated]

    @handles(ApproveMethod)
    def approve(self, command: ApproveMethod, call: Call) -> list[Fact]:
        known = self._unretired(command.method)
        if self._state(known) == "approved":
            raise InputError(f"{known.name} is approved already.")
        if not any(each.authenticated or not self._sign_in_required for each in known.authors):
            raise InputError(f"{known.name} has no author yet. Its author must submit it first.")
        # A name that was typed before the station had sign-in may well be a full name.
        own = {name_key(call.actor.name), name_key(call.actor.full_name)}
        if own & {name_key(each.name) for each in known.authors}:
            raise Refusal("The author of a method cannot approve it.", "forbidden")
        return [MethodApproved(**self._signed_change(known, "approved", command.reason, call))]

    @handles(RetireMethod)
    def retire(self, command: RetireMethod, call: Call) -> list[Fact]:
        known = self._unretired(command.method)
        return [MethodRetired(**self._signed_change(known, "retired", command.reason, call))]

    @handles(ActivateMethod)
    def activate(self, command: ActivateMethod, call: Call) -> list[Fact]:
        name = self._station.choose(call.request.instrument)
        if batch := self._batches.open.get(name):
            raise InputError(f"Batch {batch.name} is open on {name}. Close it first.")
        known = self._unretired(command.method)
        if self._sign_in_required and self._state(known) != "approved":
            raise InputError(f"{known.name} must be approved first.")
        if self.in_use(name).hash == known.hash:
            raise InputError(f"{name} is using {known.name} already.")
        method = call.method or self.load(known.hash)
        if self._station.instruments[name].driver.makes_claims and not method.method.names:
            raise InputError(f"The samples name a material, which {known.name} cannot verify.")
        self._keep_loaded(method)
        return [self._activation(name, method, known.name, call.actor.name, command.reason)]

    def veto_reason(self, test: Decided) -> Reason | None:
        return self._fault(self._state(self.registry.methods[test.method_hash]))

    def status(self, instrument: str) -> MethodStatus:
        method, in_file = self.in_use(instrument), self._station.instruments[instrument].settings
        known = self.registry.methods.get(method.hash)  # None until the first commit of a start
        state = self._state(known) if known else "draft"
        return MethodStatus(
            hash=method.hash,
            name=known.name if known else in_file.method.stem,
            type=method.type,
            state=state,
            reason=reason_json(fault) if (fault := self._fault(state)) else None,
        )

    def history(self, record: sqlite3.Connection) -> Iterator[Fact]:
        return self.registry.history(record)

    def apply(self, fact: Fact) -> None:
        self.registry.apply(fact)

    def _state(self, known: RegisteredMethod) -> MethodState:
        return known.state(self._sign_in_required)

    def _fault(self, state: MethodState) -> Reason | None:
        """Why a method in this state may not judge, if it may not."""
        if state == "draft" and self._regulated:
            return _NOT_APPROVED
        return _RETIRED if state == "retired" else None

    def _unretired(self, digest: str) -> RegisteredMethod:
        if (known := self.registry.find(digest)).retired:
            raise InputError(f"{known.name} has been retired.")
        return known

    def _keep_loaded(self, method: MethodFile) -> None:
        """Put a method in the cache, and drop those that no instrument is using."""
        wanted = [method, *map(self.in_use, self._station.instruments)]
        self._loaded = {each.hash: each for each in wanted}

    def _signed_change(
        self, known: RegisteredMethod, new: MethodState, reason: str, call: Call
    ) -> dict[str, Any]:
        """The fields that an approval and a retirement have in common."""
        return {
            "subject": f"method:{known.hash}",
            "name": known.name,
            "operator": call.actor.name,
            "old": self._state(known),
            "new": new,
            "reason": reason,
            "report_hash": known.validation and known.validation.report_hash,
            "signature": signature(call.actor, new, known.hash),
        }

    def _activation(
        self, instrument: str, method: MethodFile, name: str, operator: str, reason: str
    ) -> MethodActivated:
        known, last = (
            self.registry.methods.get(method.hash),
            self.registry.activations.get(instrument),
        )
        return MethodActivated(
            instrument=instrument,
            subject=f"method:{method.hash}",
            type=method.type,
            name=known.name if known else name,
            operator=operator,
            old=last.method_hash if last else None,
            new=method.hash,
            reason=reason,
            in_file=self._station.instruments[instrument].method.hash,
            blobs=(Blob.of_method(method),),
        )
