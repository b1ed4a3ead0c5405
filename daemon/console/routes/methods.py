"""The station's methods, and each step of a method's life."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from ....algorithms.errors import InputError
from ....config.section import Section
from ...protocol.requests import LARGEST_REQUEST
from ...records.store import cubes
from ...workflows.methods import catalogue
from ..caller import ApiCaller, Approver, Deployer, Developer, Viewer
from ..responses import Signing, download, report_page
from ..uploads import chunks

router = APIRouter(prefix="/api/methods", tags=["methods"])

_facts: dict[str, dict[str, Any]] = {}  # by hash, since loading a method takes a moment


class Authorship(Section):
    name: str
    reason: str
    user: str | None = None


class Approval(Signing):
    reason: str
    report_hash: str | None = None


class Activation(Section):
    instrument: str | None = None
    reason: str
    user: str | None = None


class Retirement(Signing):
    reason: str


def find(caller: ApiCaller, digest: str) -> dict[str, Any]:
    with caller.record() as record:
        if (found := catalogue.find(record, caller.config.sign_in, digest)) is None:
            raise HTTPException(404, "The station has no such method.")
    return found


def stored(caller: ApiCaller, digest: str) -> bytes:
    with caller.record() as record:
        if (content := cubes.content(record, digest)) is None:
            raise InputError(f"The record has lost item {digest}. Run `records verify`.")
    return content


@router.get("")
def methods(caller: Viewer) -> dict[str, Any]:
    with caller.record() as record:
        return {"methods": catalogue.listing(record, caller.config.sign_in)}


@router.put("")
async def upload_method(
    caller: Developer,
    request: Request,
    name: str,
    reason: str,
    file: str | None = None,
    user: str | None = None,
) -> dict[str, Any]:
    """The body is a `.sqm` file, and `file` is what it was called."""
    refusal = f"A method's file is at most {LARGEST_REQUEST >> 20} MiB."
    content = b"".join([chunk async for chunk in chunks(request, LARGEST_REQUEST, refusal)])
    source = {"uploaded": (file or "a file")[:200]}
    note = {"kind": "method_submitted", "name": name, "reason": reason, "source": source}
    return await run_in_threadpool(caller.enter, note, attachment=content, user=user)


@router.get("/{method}")
def one_method(caller: Viewer, method: str) -> dict[str, Any]:
    from ....methods.file import MethodFile
    from ...records.queries import coverage

    found = find(caller, method)
    if (digest := found["hash"]) not in _facts:
        try:
            _facts[digest] = MethodFile.parse(stored(caller, digest), found["name"]).summary()
        except InputError as error:  # its history can still be read, and it can be retired
            found["facts"] = {"warnings": [str(error)]}
    with caller.record() as record:
        scope, history = coverage.of_method(record, digest), catalogue.history(record, digest)
    return {"facts": _facts.get(digest), **found, "scope": scope.as_dict(), "history": history}


@router.get("/{method}/file")
def method_file(caller: Viewer, method: str) -> Response:
    found = find(caller, method)
    headers = download(f"{found['name']}-{found['hash'][:8]}.sqm")
    return Response(stored(caller, found["hash"]), headers=headers, media_type="application/zip")


@router.get("/{method}/report")
def validation_report(caller: Viewer, method: str, seq: int | None = None) -> Response:
    """The latest, or that of the event `seq`."""
    with caller.record() as record:
        events = catalogue.history(record, find(caller, method)["hash"])
    wanted = [e for e in events if e["kind"] == "method_validated" and seq in (None, e["seq"])]
    if not wanted:
        raise HTTPException(404, "The method has no such validation.")
    return report_page(stored(caller, wanted[-1]["detail"]["report_hash"]))


@router.post("/{method}/submit")
def claim_method(caller: Developer, method: str, given: Authorship) -> dict[str, Any]:
    """Become the author of a draft that the station has, such as one from the station file."""
    note = {"kind": "method_submitted", "method": find(caller, method)["hash"]}
    return caller.enter({**note, "name": given.name, "reason": given.reason}, user=given.user)


@router.post("/{method}/approve")
def approve_method(caller: Approver, method: str, given: Approval) -> dict[str, Any]:
    """If `report_hash` is given, even as null, it must be that of the latest validation."""
    found = find(caller, method)
    latest = found["validation"] and found["validation"]["report_hash"]
    if "report_hash" in given.model_fields_set and given.report_hash != latest:
        raise InputError("There is a newer validation. Open the method again, and read it first.")
    note = {"kind": "method_approved", "method": found["hash"], "reason": given.reason}
    return caller.enter(note, **given.signer)


@router.post("/{method}/activate")
def activate_method(caller: Deployer, method: str, given: Activation) -> dict[str, Any]:
    digest = find(caller, method)["hash"]
    note = {"kind": "method_activated", "method": digest, "reason": given.reason}
    return caller.enter(note, instrument=given.instrument, user=given.user)


@router.post("/{method}/retire")
def retire_method(caller: Deployer, method: str, given: Retirement) -> dict[str, Any]:
    digest = find(caller, method)["hash"]
    note = {"kind": "method_retired", "method": digest, "reason": given.reason}
    return caller.enter(note, **given.signer)
