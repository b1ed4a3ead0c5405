"""The jobs of a station. They are on disk, so they outlast a session and a restart."""

import json
import secrets
import shutil
import threading
import time
from hashlib import file_digest
from pathlib import Path

from ....algorithms.errors import InputError
from ...runtime.clock import timestamp
from .job import STATE, VERSION, Job, Upload
from .job_types import JobType, SlotName
from .work import METHOD

MOST_JOBS = 10  # of one user
KEPT_DAYS = 7
SPARE_BYTES = 1 << 30  # of the disk, which the record shares


class JobStore:
    """The jobs and their folders. Whoever reads or changes a job's state holds `lock`."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self.lock, self.most_bytes, self._folder = threading.RLock(), most_bytes, folder
        self._jobs: dict[str, Job] = {}
        folder.mkdir(mode=0o700, exist_ok=True)
        for each in folder.iterdir():
            self._load(each)

    def of(self, owner: str | None) -> dict[str, Job]:
        """A user's jobs by id, oldest first. Any user's that are too old are deleted here."""
        with self.lock:
            old = timestamp(time.time() - KEPT_DAYS * 86400)
            for job in [each for each in self._jobs.values() if each.changed_utc < old]:
                self.delete(job)
            jobs = sorted(self._jobs.values(), key=lambda job: job.changed_utc)
        return {job.id: job for job in jobs if job.owner == owner}

    def open(self, owner: str | None, type: JobType, method: str | None, content: bytes) -> Job:
        """Open a job, or reuse an empty one. `content` is the file of the method to validate."""
        with self.lock:
            own = [job for job in self.of(owner).values() if job.state != "recorded"]
            for job in own:
                if (job.type, job.method, job.files) == (type, method, []):
                    return job
            if len(own) >= MOST_JOBS:
                raise InputError(f"You have {MOST_JOBS} jobs. Finish or discard one first.")
            key = secrets.token_hex(8)
            job = Job(id=key, owner=owner, type=type, method=method, folder=self._folder / key)
            job.save()
            if content:
                (job.folder / METHOD).write_bytes(content)
            self._jobs[key] = job
            return job

    def free_space(self, job: Job) -> tuple[int, str]:
        """How many more bytes a job may hold, and the message that refuses more."""
        own = self.most_bytes - sum(each.bytes for each in job.files)
        return min(
            (own, f"The files of a job are at most {self.most_bytes >> 20} MiB in all."),
            (
                shutil.disk_usage(self._folder).free - SPARE_BYTES,
                f"The station's disk is too full: {SPARE_BYTES >> 20} MiB is kept for the record.",
            ),
        )

    def add_files(self, job: Job, slot: SlotName, arrived: dict[str, Path]) -> None:
        """Move in files that have arrived whole, under these names: all of them, or none."""
        uploads = []
        for name, path in arrived.items():
            with path.open("rb") as stream:
                digest = file_digest(stream, "sha256").hexdigest()
            uploads.append(Upload(slot=slot, name=name, bytes=path.stat().st_size, sha256=digest))
        with self.lock:
            places = [job.place(slot, name) for name in arrived]
            free, refusal = self.free_space(job)
            if sum(each.bytes for each in uploads) > free:
                raise InputError(refusal)
            for upload, place in zip(uploads, places, strict=True):
                place.parent.mkdir(exist_ok=True)
                arrived[upload.name].replace(place)
                job.files.append(upload)
            job.reopen()
            job.save()

    def remove(self, job: Job, slot: SlotName, name: str | None) -> None:
        """Remove one file, or all of a slot's."""
        with self.lock:
            job.require_open()
            removed = [
                each for each in job.files if each.slot == slot and name in (None, each.name)
            ]
            if not removed:
                raise InputError("The job has no such file.")
            for each in removed:
                (job.folder / slot / each.name).unlink(missing_ok=True)
                job.files.remove(each)
            job.reopen()
            job.save()

    def delete(self, job: Job) -> None:
        with self.lock:
            self._jobs.pop(job.id, None)
            shutil.rmtree(job.folder, ignore_errors=True)

    def _load(self, folder: Path) -> None:
        try:
            fields = json.loads((folder / STATE).read_bytes())
            if fields["version"] > VERSION:  # it waits for the later version that made it
                return
            job = Job.model_validate(fields)
        except (OSError, ValueError, LookupError, TypeError):
            shutil.rmtree(folder, ignore_errors=True)
            return
        job.folder = folder
        if job.state in ("queued", "running"):
            job.reopen("The station was restarted before this finished. Run it again.")
        # A file that arrived as the power failed would be read, and not be named in the record.
        known = {folder / each.slot / each.name for each in job.files}
        for stray in set(folder.glob("*/*")) - known:
            stray.unlink()
        self._jobs[job.id] = job
