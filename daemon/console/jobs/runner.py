"""Runs jobs, one at a time, and puts their results in the record."""

import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ....algorithms.errors import InputError
from ...protocol.commands import AttachValidation, Command, SubmitMethod, checked
from ...protocol.roles import Refusal
from ...protocol.shapes import EventJson
from ...runtime.clock import timestamp, unix_time
from ...runtime.logs import log
from . import collected, work
from .job import Job
from .job_types import VALIDATION, Options, SlotName
from .process import JobProcess
from .shapes import JobJson, Survey, UploadJson
from .store import JobStore
from .work import METHOD, REPORT, JobResult

LIMIT_S, READING_LIMIT_S = 3600.0, 300.0

T = TypeVar("T")
SendCommand = Callable[..., EventJson]  # sends a command to the daemon, as the job's owner


class JobRunner:
    """A station's jobs: their store, their queue, and the process of each."""

    def __init__(self, data_dir: Path, most_bytes: int, limit_s: float = LIMIT_S) -> None:
        self._data_dir, self._limit_s = data_dir.resolve(), limit_s
        self.store = JobStore(self._data_dir / "jobs", most_bytes)
        self._worker, self._readers = ThreadPoolExecutor(1, "job"), threading.Semaphore(2)
        self._processes: dict[str, JobProcess[JobResult]] = {}

    def show(self, job: Job) -> JobJson:
        """A job as the API gives it."""
        with self.store.lock:
            process = self._processes.get(job.id)
            # Nobody chooses which results of a validation to keep.
            withheld = job.type == VALIDATION and job.state != "recorded"
            shown: JobJson = {
                "id": job.id,
                "type": job.type,
                "method": job.method,
                "state": job.state,
                "files": [
                    UploadJson(slot=f.slot, name=f.name, bytes=f.bytes, sha256=f.sha256)
                    for f in job.files
                ],
                "options": job.options.model_dump(mode="json") if job.options else None,
                "error": job.error,
                "facts": None if withheld else job.facts,
                "met": None if withheld else job.met,
                "started_utc": job.started_utc,
                "changed_utc": job.changed_utc,
                "slots": list(job.slots),
                "stage": process.stage if process else None,
            }
        if shown["state"] == "running" and shown["started_utc"]:
            shown["elapsed_s"] = round(time.time() - unix_time(shown["started_utc"]), 1)
        return shown

    def survey(self, job: Job) -> Survey:
        return self._read_files(job, work.survey, job.type, job.inputs())

    def take_collected(self, job: Job, slot: SlotName, collections: Sequence[int]) -> None:
        job.place(slot, "collected")
        with tempfile.TemporaryDirectory(dir=job.folder) as folder:
            arguments = self._data_dir, Path(folder), collections, *self.store.free_space(job)
            self._read_files(job, collected.export, *arguments)
            self.store.add_files(job, slot, {p.name: p for p in sorted(Path(folder).iterdir())})

    def start(self, job: Job, options: Options, user: str | None, send: SendCommand) -> None:
        with self.store.lock:
            job.require_open()
            process = self._process(job, job.given(options))
            job.reopen()
            job.state, job.options, job.user = "queued", options, user
            job.save()
            self._processes[job.id] = process
        self._worker.submit(self._run, job, process, send)

    def cancel(self, job: Job) -> None:
        with self.store.lock:
            if process := self._processes.pop(job.id, None):
                process.cancel()
                job.reopen()
                job.save()

    def discard(self, job: Job) -> None:
        with self.store.lock:
            self.cancel(job)
            job.require_open()
            self.store.delete(job)

    def submit(self, job: Job, send: SendCommand, **about: Any) -> None:
        """Put the result in the record. `about` is a new method's `name`, `reason` and `user`."""
        with self.store.lock:
            if job.state != "finished":
                raise InputError(f"This job is {job.state}, so it has no result to submit.")
            job.state = "recording"
        try:
            row = self._record(job, send, about.pop("user", None) or job.user, about)
        except BaseException as error:
            job.state = "finished"
            if job.type == VALIDATION and type(error) is InputError:  # it never will be taken
                job.reopen(str(error))
            raise
        with self.store.lock:
            shutil.rmtree(job.folder, ignore_errors=True)
            job.state, job.method = "recorded", (row["subject"] or "").removeprefix("method:")

    def _record(
        self, job: Job, send: SendCommand, user: str | None, about: dict[str, Any]
    ) -> EventJson:
        command: Command
        if job.type == VALIDATION:
            facts, attached = {**(job.facts or {}), "source": job.source()}, REPORT
            assert job.method
            assert job.met is not None
            command = checked(AttachValidation, method=job.method, met=job.met, facts=facts)
        else:
            command, attached = checked(SubmitMethod, **about, source=job.source()), METHOD
        return send(command, attachment=(job.folder / attached).read_bytes(), user=user)

    def _process(self, job: Job, given: dict[str, Any]) -> JobProcess[JobResult]:
        if job.type == VALIDATION:
            return JobProcess(job.folder, self._limit_s, work.validate, given)
        return JobProcess(job.folder, self._limit_s, work.build, job.type, given, has_stages=True)

    def _run(self, job: Job, process: JobProcess[JobResult], send: SendCommand) -> None:
        with self.store.lock:
            if self._processes.get(job.id) is not process:
                return
            job.state, job.started_utc = "running", timestamp(time.time())
        error = None
        try:
            result = process.run()
        except InputError as refusal:
            error = job.without_paths(str(refusal))
        except Exception:
            log.exception("A job failed")
            error = "It could not be run. The daemon's log has more."
        with self.store.lock:
            if self._processes.get(job.id) is not process:
                return
            del self._processes[job.id]
            if error:
                job.reopen(error)
            else:
                job.finish(result)
            with suppress(InputError):  # on a full disk, the result is still here to be submitted
                job.save()
        if job.type == VALIDATION and not error:
            with suppress(InputError):  # the session has ended, so it waits for its owner
                self.submit(job, send)

    def _read_files(self, job: Job, function: Callable[..., T], *arguments: Any) -> T:
        """Do short work on spectra in a child process. In this one, it would hold up every page."""
        if not self._readers.acquire(timeout=10):
            raise Refusal("The station is reading other files. Try again in a moment.", "busy")
        try:
            return JobProcess(job.folder, READING_LIMIT_S, function, *arguments).run()
        except InputError as error:
            raise InputError(job.without_paths(str(error))) from None
        finally:
            self._readers.release()
