"""Running jobs, one at a time, and putting their results in the record."""

import json
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ...protocol.roles import Refusal
from ...runtime.clock import timestamp, unix_time
from ...runtime.logs import log
from .child import Child
from .job import METHOD, REPORT, Job
from .options import SLOTS, Options, Slot
from .store import Store

LIMIT_S, ERRAND_LIMIT_S = 3600.0, 300.0
COMMAND = "spectraqc.cli"

Enter = Callable[..., dict[str, Any]]  # a note, as the job's owner


class JobRunner:
    def __init__(self, data_dir: Path, most_bytes: int, limit_s: float = LIMIT_S) -> None:
        self._data_dir, self._limit_s = data_dir.resolve(), limit_s
        self.store = Store(self._data_dir / "jobs", most_bytes)
        self._worker, self._errands = ThreadPoolExecutor(1, "job"), threading.Semaphore(2)
        self._children: dict[str, Child] = {}

    def show(self, job: Job) -> dict[str, Any]:
        with self.store.lock:
            shown = job.model_dump(mode="json", exclude={"version", "owner", "user"})
            child = self._children.get(job.id)
        if job.type == "validation" and shown["state"] != "recorded":
            shown |= {"facts": None, "met": None}  # nobody chooses which results to keep
        if shown["state"] == "running":
            shown["elapsed_s"] = round(time.time() - unix_time(shown["started_utc"]), 1)
        return {**shown, "slots": SLOTS[job.type], "stage": child and child.stage}

    def survey(self, job: Job) -> Any:
        return self._errand(job, "survey", inputs=job.inputs())

    def take_collected(self, job: Job, slot: Slot, collections: Sequence[int]) -> None:
        job.place(slot, "collected")
        with tempfile.TemporaryDirectory(dir=job.folder) as folder:
            where = {"data_dir": str(self._data_dir), "folder": folder}
            self._errand(job, "collected", **where, wanted=collections, room=self.store.room(job))
            self.store.adopt(job, slot, {p.name: p for p in sorted(Path(folder).iterdir())})

    def start(self, job: Job, options: Options, user: str | None, enter: Enter) -> None:
        with self.store.lock:
            job.require_open()
            child = Child(job.folder, self._limit_s, COMMAND, *job.command(options))
            job.reopen()
            job.state, job.options, job.user = "queued", options, user
            job.save()
            self._children[job.id] = child
        self._worker.submit(self._run, job, child, enter)

    def cancel(self, job: Job) -> None:
        with self.store.lock:
            if child := self._children.pop(job.id, None):
                child.stop("It was cancelled.")
                job.reopen()
                job.save()

    def discard(self, job: Job) -> None:
        with self.store.lock:
            self.cancel(job)
            job.require_open()
            self.store.forget(job)

    def submit(self, job: Job, enter: Enter, **about: Any) -> None:
        """Put the result in the record. `about` is a new method's `name`, `reason` and `user`."""
        with self.store.lock:
            if job.state != "finished":
                raise InputError(f"This job is {job.state}, so it has no result to submit.")
            job.state = "recording"
        try:
            row = self._enter(job, enter, about.pop("user", None) or job.user, about)
        except BaseException as error:
            job.state = "finished"
            if job.type == "validation" and type(error) is InputError:  # it never will be taken
                job.reopen(str(error))
            raise
        with self.store.lock:
            shutil.rmtree(job.folder, ignore_errors=True)
            job.state, job.method = "recorded", row["subject"].removeprefix("method:")

    def _enter(
        self, job: Job, enter: Enter, user: str | None, about: dict[str, Any]
    ) -> dict[str, Any]:
        note: dict[str, Any]
        if job.type == "validation":
            facts = {**(job.facts or {}), "source": job.source()}
            note = {"kind": "method_validated", "method": job.method, "met": job.met}
            note, attached = {**note, "facts": facts}, REPORT
        else:
            note, attached = {"kind": "method_submitted", **about, "source": job.source()}, METHOD
        return enter(note, attachment=(job.folder / attached).read_bytes(), user=user)

    def _run(self, job: Job, child: Child, enter: Enter) -> None:
        with self.store.lock:
            if self._children.get(job.id) is not child:
                return
            job.state, job.started_utc = "running", timestamp(time.time())
        error = None
        try:
            status, facts = child.run()
        except InputError as refusal:
            error = job.plainly(str(refusal))
        except Exception:
            log.exception("A job failed")
            error = "It could not be run. The daemon's log has more."
        with self.store.lock:
            if self._children.get(job.id) is not child:
                return
            del self._children[job.id]
            if error:
                job.reopen(error)
            else:
                facts.pop("file", None)
                job.state, job.facts = "finished", facts
                job.met = status == 0 if job.type == "validation" else None
            with suppress(InputError):  # on a full disk, the result is still here to be submitted
                job.save()
        if job.type == "validation" and not error:
            with suppress(InputError):  # the session has ended, so it waits for its owner
                self.submit(job, enter)

    def _errand(self, job: Job, module: str, **given: Any) -> Any:
        """Short work on spectra. In this process, it would hold up every page."""
        if not self._errands.acquire(timeout=10):
            raise Refusal("The station is reading other files. Try again in a moment.", "busy")
        try:
            child = Child(job.folder, ERRAND_LIMIT_S, f"{__package__}.{module}", json.dumps(given))
            return child.run()[1]
        except InputError as error:
            raise InputError(job.plainly(str(error))) from None
        finally:
            self._errands.release()
