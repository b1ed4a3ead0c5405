"""Building and validating methods. A job is its owner's alone."""

import tempfile
import threading
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from ....algorithms.errors import InputError
from ....config.section import Section
from ..caller import ApiCaller, Developer
from ..jobs import collected
from ..jobs.job import METHOD, MOST_FILES, Job
from ..jobs.options import JobType, Options, Slot
from ..jobs.runner import JobRunner
from ..uploads import chunks
from .methods import find, stored
from .scopes import Material

router = APIRouter(prefix="/api", tags=["methods"])

UPLOADS_A_JOB = 8  # so many files of the largest size

_workshops: dict[Path, JobRunner] = {}
_opening = threading.Lock()


class NewJob(Section):
    type: JobType
    method: str | None = None


class Collected(Section):
    slot: Slot = "spectra"
    collections: set[int] = Field(min_length=1, max_length=collected.MOST_LISTED)


class Run(Section):
    options: Annotated[Options, Field(discriminator="type")]
    user: str | None = Field(default=None, max_length=200)


class Submission(Section):
    """A validation needs none of these."""

    name: str | None = None
    reason: str | None = None
    user: str | None = None


def _workshop(caller: ApiCaller) -> JobRunner:
    config = caller.config
    with _opening:
        if config.data_dir not in _workshops:
            most_bytes = UPLOADS_A_JOB * config.settings.upload_mib << 20
            _workshops[config.data_dir] = JobRunner(config.data_dir, most_bytes)
        return _workshops[config.data_dir]


def _owner(caller: ApiCaller) -> str | None:
    return caller.ask("whoami", active=False)["name"] if caller.config.sign_in else None


def _find(caller: ApiCaller, key: str) -> tuple[JobRunner, Job]:
    workshop = _workshop(caller)
    if (job := workshop.store.of(_owner(caller)).get(key)) is None:
        raise HTTPException(404, "You have no such job.")
    return workshop, job


@router.get("/collections")
def collections(caller: Developer) -> dict[str, Any]:
    with caller.record() as record:
        return {"collections": collected.collections(record)}


@router.get("/jobs")
def jobs(caller: Developer) -> dict[str, Any]:
    workshop, mib = _workshop(caller), caller.config.settings.upload_mib
    own = reversed(workshop.store.of(_owner(caller)).values())
    return {
        "jobs": [workshop.show(job) for job in own if job.state != "recorded"],
        "limits": {"file_mib": mib, "job_mib": UPLOADS_A_JOB * mib, "files": MOST_FILES},
    }


@router.post("/jobs")
def open_job(caller: Developer, given: NewJob) -> dict[str, Any]:
    if (given.type == "validation") != (given.method is not None):
        raise InputError("A validation needs a `method`, and a build takes none.")
    digest, content = None, b""
    if given.method is not None:
        found = find(caller, given.method)
        if found["state"] == "retired":
            raise InputError(f"{found['name']} has been retired.")
        digest, content = found["hash"], stored(caller, found["hash"])
    workshop = _workshop(caller)
    return workshop.show(workshop.store.open(_owner(caller), given.type, digest, content))


@router.get("/jobs/{job}")
def one_job(caller: Developer, job: str) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    return workshop.show(found)


@router.delete("/jobs/{job}")
def discard_job(caller: Developer, job: str) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    workshop.discard(found)
    return {}


@router.put("/jobs/{job}/files")
async def add_file(
    caller: Developer, request: Request, job: str, name: str, slot: Slot = "spectra"
) -> dict[str, Any]:
    """The body is the file."""
    workshop, found = await run_in_threadpool(_find, caller, job)
    found.place(slot, name)
    try:
        with tempfile.TemporaryDirectory(dir=found.folder, ignore_cleanup_errors=True) as folder:
            with (path := Path(folder, "arriving")).open("wb") as stream:
                async for chunk in chunks(request, *workshop.store.room(found)):
                    await run_in_threadpool(stream.write, chunk)
            await run_in_threadpool(workshop.store.adopt, found, slot, {name: path})
    except OSError as error:
        raise InputError(f"{name} cannot be stored: {error.strerror}.") from None
    return workshop.show(found)


@router.delete("/jobs/{job}/files")
def remove_files(
    caller: Developer, job: str, slot: Slot = "spectra", name: str | None = None
) -> dict[str, Any]:
    """Without a `name`, all of the slot's."""
    workshop, found = _find(caller, job)
    workshop.store.remove(found, slot, name)
    return workshop.show(found)


@router.post("/jobs/{job}/collections")
def add_collections(caller: Developer, job: str, given: Collected) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    workshop.take_collected(found, given.slot, sorted(given.collections))
    return workshop.show(found)


@router.get("/jobs/{job}/survey")
def survey_files(caller: Developer, job: str) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    if found.state == "recorded":
        raise InputError("This job is in the record, and its files are gone.")
    survey: dict[str, Any] = workshop.survey(found)
    return survey


@router.get("/jobs/{job}/scope")
def scope_of_job(caller: Developer, job: str, material: Material = None) -> dict[str, Any]:
    """Of what a finished build made, as a method's own is given."""
    from ....methods.coverage import Coverage
    from ....methods.file import MethodFile
    from ..scopes import in_full, require_material

    _, found = _find(caller, job)
    if found.type == "validation" or found.state != "finished":
        raise InputError("This job has no newly built method.")
    method = MethodFile.read(found.folder / METHOD).method
    require_material(method, material)
    return in_full(method, Coverage.of(method, material))


@router.post("/jobs/{job}/run")
def run_job(caller: Developer, job: str, given: Run) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    workshop.start(found, given.options, given.user, partial(caller.enter, active=False))
    return workshop.show(found)


@router.post("/jobs/{job}/cancel")
def cancel_job(caller: Developer, job: str) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    workshop.cancel(found)
    return workshop.show(found)


@router.post("/jobs/{job}/submit")
def submit_job(caller: Developer, job: str, given: Submission) -> dict[str, Any]:
    workshop, found = _find(caller, job)
    workshop.submit(found, caller.enter, **given.model_dump(exclude_none=True))
    return workshop.show(found)
