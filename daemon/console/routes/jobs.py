"""The routes of jobs, which build and validate methods. A job is its owner's alone."""

import tempfile
import threading
from functools import partial
from pathlib import Path

from fastapi import HTTPException, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from ....algorithms.errors import InputError
from ....config.section import Section
from ...records.queries import collected_scans
from ..caller import ApiCaller, Developer, Viewer
from ..jobs.form import JobTypeJson, job_types
from ..jobs.job import MOST_FILES, Job
from ..jobs.job_types import VALIDATION, JobType, Options, SlotName
from ..jobs.runner import JobRunner
from ..jobs.shapes import JobJson, Survey
from ..jobs.work import METHOD
from ..schema import Empty, api_router
from ..shapes import FullScope
from ..uploads import chunks
from .methods import find, stored
from .scopes import Material

router = api_router("methods")

UPLOADS_A_JOB = 8  # so many files of the largest size

_runners: dict[Path, JobRunner] = {}
_opening = threading.Lock()


class NewJob(Section):
    type: JobType
    method: str | None = None


class Collected(Section):
    slot: SlotName = "spectra"
    collections: set[int] = Field(min_length=1, max_length=collected_scans.MOST_LISTED)


class Run(Section):
    options: Options
    user: str | None = Field(default=None, max_length=200)


class Submission(Section):
    """What is recorded of a new method. A validation needs none of it."""

    name: str | None = None
    reason: str | None = None
    user: str | None = None


class CollectionList(TypedDict):
    """The scans that were collected on the station, newest first."""

    collections: list[collected_scans.ScanCollection]


class JobTypeList(TypedDict):
    """The types of job that the station can run."""

    types: list[JobTypeJson]


class JobLimits(TypedDict):
    """The most that one file and one job may hold."""

    file_mib: int
    job_mib: int
    files: int


class JobList(TypedDict):
    """The caller's jobs that are not yet in the record, newest first."""

    jobs: list[JobJson]
    limits: JobLimits


def _runner(caller: ApiCaller) -> JobRunner:
    config = caller.config
    with _opening:
        if config.data_dir not in _runners:
            most_bytes = UPLOADS_A_JOB * config.settings.upload_mib << 20
            _runners[config.data_dir] = JobRunner(config.data_dir, most_bytes)
        return _runners[config.data_dir]


def _owner(caller: ApiCaller) -> str | None:
    return caller.whoami(active=False)["name"] if caller.config.sign_in else None


def _find(caller: ApiCaller, key: str) -> tuple[JobRunner, Job]:
    runner = _runner(caller)
    if (job := runner.store.of(_owner(caller)).get(key)) is None:
        raise HTTPException(404, "You have no such job.")
    return runner, job


@router.get("/collections")
def collections(caller: Developer) -> CollectionList:
    with caller.record() as record:
        return {"collections": collected_scans.collections(record)}


@router.get("/job-types")
def types_of_job(_: Viewer) -> JobTypeList:
    """The kinds of method that can be built here, and validation, each with its slots."""
    return {"types": list(job_types())}


@router.get("/jobs")
def jobs(caller: Developer) -> JobList:
    runner, mib = _runner(caller), caller.config.settings.upload_mib
    own = reversed(runner.store.of(_owner(caller)).values())
    return {
        "jobs": [runner.show(job) for job in own if job.state != "recorded"],
        "limits": {"file_mib": mib, "job_mib": UPLOADS_A_JOB * mib, "files": MOST_FILES},
    }


@router.post("/jobs")
def open_job(caller: Developer, given: NewJob) -> JobJson:
    if (given.type == VALIDATION) != (given.method is not None):
        raise InputError("A validation needs a `method`, and a build takes none.")
    digest, content = None, b""
    if given.method is not None:
        found = find(caller, given.method)
        if found["state"] == "retired":
            raise InputError(f"{found['name']} has been retired.")
        digest, content = found["hash"], stored(caller, found["hash"])
    runner = _runner(caller)
    return runner.show(runner.store.open(_owner(caller), given.type, digest, content))


@router.get("/jobs/{job}")
def one_job(caller: Developer, job: str) -> JobJson:
    runner, found = _find(caller, job)
    return runner.show(found)


@router.delete("/jobs/{job}")
def discard_job(caller: Developer, job: str) -> Empty:
    runner, found = _find(caller, job)
    runner.discard(found)
    return {}


@router.put("/jobs/{job}/files")
async def add_file(
    caller: Developer, request: Request, job: str, name: str, slot: SlotName = "spectra"
) -> JobJson:
    """Add the request's body to a slot, as a file."""
    runner, found = await run_in_threadpool(_find, caller, job)
    found.place(slot, name)
    try:
        with tempfile.TemporaryDirectory(dir=found.folder, ignore_cleanup_errors=True) as folder:
            with (path := Path(folder, "arriving")).open("wb") as stream:
                async for chunk in chunks(request, *runner.store.free_space(found)):
                    await run_in_threadpool(stream.write, chunk)
            await run_in_threadpool(runner.store.add_files, found, slot, {name: path})
    except OSError as error:
        raise InputError(f"{name} cannot be stored: {error.strerror}.") from None
    return runner.show(found)


@router.delete("/jobs/{job}/files")
def remove_files(
    caller: Developer, job: str, slot: SlotName = "spectra", name: str | None = None
) -> JobJson:
    """Remove a file, or without a `name` all of the slot's."""
    runner, found = _find(caller, job)
    runner.store.remove(found, slot, name)
    return runner.show(found)


@router.post("/jobs/{job}/collections")
def add_collections(caller: Developer, job: str, given: Collected) -> JobJson:
    runner, found = _find(caller, job)
    runner.take_collected(found, given.slot, sorted(given.collections))
    return runner.show(found)


@router.get("/jobs/{job}/survey")
def survey_files(caller: Developer, job: str) -> Survey:
    runner, found = _find(caller, job)
    if found.state == "recorded":
        raise InputError("This job is in the record, and its files are gone.")
    return runner.survey(found)


@router.get("/jobs/{job}/scope")
def scope_of_job(caller: Developer, job: str, material: Material = None) -> FullScope:
    """The scope of the method that a finished build made."""
    from ....methods.coverage import Coverage
    from ....methods.file import MethodFile
    from ..scopes import in_full, require_material

    _, found = _find(caller, job)
    if found.type == VALIDATION or found.state != "finished":
        raise InputError("This job has no newly built method.")
    method = MethodFile.read(found.folder / METHOD).method
    require_material(method, material)
    return in_full(method, Coverage.of(method, material))


@router.post("/jobs/{job}/run")
def run_job(caller: Developer, job: str, given: Run) -> JobJson:
    runner, found = _find(caller, job)
    runner.start(found, given.options, given.user, partial(caller.enter, active=False))
    return runner.show(found)


@router.post("/jobs/{job}/cancel")
def cancel_job(caller: Developer, job: str) -> JobJson:
    runner, found = _find(caller, job)
    runner.cancel(found)
    return runner.show(found)


@router.post("/jobs/{job}/submit")
def submit_job(caller: Developer, job: str, given: Submission) -> JobJson:
    runner, found = _find(caller, job)
    runner.submit(found, caller.enter, **given.model_dump(exclude_none=True))
    return runner.show(found)
