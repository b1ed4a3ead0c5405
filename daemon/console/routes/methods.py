"""The station's methods, and the commands that submit, approve, activate and retire one."""

from typing import Annotated, Any

from fastapi import HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from ....algorithms.errors import InputError
from ....methods.shapes import CoverageJson
from ...protocol.commands import ActivateMethod, ApproveMethod, RetireMethod, SubmitMethod, checked
from ...protocol.requests import LARGEST_REQUEST
from ...protocol.shapes import EventJson
from ...records.store import cubes
from ...workflows.methods import catalogue
from ...workflows.methods.catalogue import ListedMethod
from ..bodies import Posted, body_of
from ..caller import ApiCaller, Viewer, needs
from ..responses import download, report_page
from ..schema import api_router
from ..uploads import chunks

router = api_router("methods", "/methods")

_ANY_TEXT = (str | None, None)
_AUTHORSHIP = body_of(SubmitMethod, "Authorship", without={"method", "source"})
_APPROVAL = body_of(ApproveMethod, "Approval", without={"method"}, report_hash=_ANY_TEXT)
_ACTIVATION = body_of(ActivateMethod, "Activation", without={"method"}, instrument=_ANY_TEXT)
_RETIREMENT = body_of(RetireMethod, "Retirement", without={"method"})

_facts: dict[str, dict[str, Any]] = {}  # by hash, since loading a method takes a moment


class MethodList(TypedDict):
    """The station's methods, newest first."""

    methods: list[ListedMethod]


class MethodDetail(ListedMethod):
    """A method, with the facts of its build, its scope, and the events about it."""

    facts: dict[str, Any]  # each kind of method has its own
    scope: CoverageJson
    history: list[EventJson]


def find(caller: ApiCaller, digest: str) -> ListedMethod:
    """Return a method by its hash or the start of it, or answer 404."""
    with caller.record() as record:
        if (found := catalogue.find(record, caller.config.sign_in, digest)) is None:
            raise HTTPException(404, "The station has no such method.")
    return found


def stored(caller: ApiCaller, digest: str) -> bytes:
    """Return a method's file or a report from the record, by its hash."""
    with caller.record() as record:
        if (content := cubes.content(record, digest)) is None:
            raise InputError(f"The record has lost item {digest}. Run `records verify`.")
    return content


@router.get("")
def methods(caller: Viewer) -> MethodList:
    """List the station's methods."""
    with caller.record() as record:
        return {"methods": catalogue.listing(record, caller.config.sign_in)}


@router.put("")
async def upload_method(
    caller: Annotated[ApiCaller, needs(SubmitMethod)],
    request: Request,
    name: str,
    reason: str,
    file: str | None = None,
    user: str | None = None,
) -> EventJson:
    """Submit the `.sqm` file in the body as a draft. `file` is what it was called."""
    refusal = f"A method's file is at most {LARGEST_REQUEST >> 20} MiB."
    content = b"".join([chunk async for chunk in chunks(request, LARGEST_REQUEST, refusal)])
    source = {"uploaded": (file or "a file")[:200]}
    command = checked(SubmitMethod, name=name, reason=reason, source=source)
    return await run_in_threadpool(caller.enter, command, attachment=content, user=user)


@router.get("/{method}")
def one_method(caller: Viewer, method: str) -> MethodDetail:
    """Give a method's facts, scope and history."""
    from ...records.queries import coverage

    found = find(caller, method)
    facts, digest = _facts_of(caller, found), found["hash"]
    with caller.record() as record:
        scope, history = coverage.of_method(record, digest), catalogue.history(record, digest)
    return {"facts": facts, **found, "scope": scope.as_dict(), "history": history}


@router.get("/{method}/file", response_class=Response)
def method_file(caller: Viewer, method: str) -> Response:
    """Give a method's `.sqm` file."""
    found = find(caller, method)
    headers = download(f"{found['name']}-{found['hash'][:8]}.sqm")
    return Response(stored(caller, found["hash"]), headers=headers, media_type="application/zip")


@router.get("/{method}/report", response_class=HTMLResponse)
def validation_report(caller: Viewer, method: str, seq: int | None = None) -> HTMLResponse:
    """Give the report of a method's latest validation, or of the one in the event `seq`."""
    with caller.record() as record:
        if (event := catalogue.validation(record, find(caller, method)["hash"], seq)) is None:
            raise HTTPException(404, "The method has no such validation.")
    return report_page(stored(caller, event.report_hash))


@router.post("/{method}/submit")
def claim_method(method: str, posted: Annotated[Posted, _AUTHORSHIP]) -> EventJson:
    """Become the author of a draft that the station has, such as one from the station file."""
    return posted.enter(method=find(posted.caller, method)["hash"])


@router.post("/{method}/approve")
def approve_method(method: str, posted: Annotated[Posted, _APPROVAL]) -> EventJson:
    """Approve a method. A `report_hash`, even a null, must be that of its latest validation."""
    found = find(posted.caller, method)
    latest = found["validation"]["report_hash"] if found["validation"] else None
    if posted.given.get("report_hash", latest) != latest:
        raise InputError("There is a newer validation. Open the method again, and read it first.")
    return posted.enter(method=found["hash"])


@router.post("/{method}/activate")
def activate_method(method: str, posted: Annotated[Posted, _ACTIVATION]) -> EventJson:
    """Put a method in use on an instrument, from its next sample."""
    return posted.enter(method=find(posted.caller, method)["hash"])


@router.post("/{method}/retire")
def retire_method(method: str, posted: Annotated[Posted, _RETIREMENT]) -> EventJson:
    """Retire a method for good."""
    return posted.enter(method=find(posted.caller, method)["hash"])


def _facts_of(caller: ApiCaller, method: ListedMethod) -> dict[str, Any]:
    from ....methods.file import MethodFile

    if (digest := method["hash"]) not in _facts:
        try:
            _facts[digest] = MethodFile.parse(stored(caller, digest), method["name"]).summary()
        except InputError as error:  # its history can still be read, and it can be retired
            return {"warnings": [str(error)]}
    return _facts[digest]
