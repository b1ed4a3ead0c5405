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
from .job import METHOD, STATE, VERSION, Job, Upload
from .options import JobType, Slot

MOST_JOBS = 10  # of one user
KEPT_DAYS = 7
SPARE_BYTES = 1 << 30  # of the disk, which the record shares


class Store:
    """Whoever reads or changes a job's state holds `lock`."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self.lock, self.most_bytes, self._folder = threading.RLock(), most_bytes, folder
        self._jobs: dict[str, Job] = {}
        folder.mkdir(mode=0o700, exist_ok=True)
        for each in folder.iterdir():
            self._resume(each)

    def of(self, owner: str | None) -> dict[str, Job]:
        """By id, oldest first."""
        with self.lock:
            old = timestamp(time.time() - KEPT_DAYS * 86400)
            for job in [each for each in self._jobs.values() if each.changed_utc < old]:
                self.forget(job)
            jobs = sorted(self._jobs.values(), key=lambda job: job.changed_utc)
        return {job.id: job for job in jobs if job.owner == owner}

    def open(self, owner: str | None, type: JobType, method: str | None, content: bytes) -> Job:
        """`content` is the file of the method to validate. An empty job of the kind is reused."""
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

    def room(self, job: Job) -> tuple[int, str]:
        """How many more bytes it may hold, and what to say of more."""
        own = self.most_bytes - sum(each.bytes for each in job.files)
        return min(
            (own, f"The files of a job are at most {self.most_bytes >> 20} MiB in all."),
            (
                shutil.disk_usage(self._folder).free - SPARE_BYTES,
                f"The station's disk is too full: {SPARE_BYTES >> 20} MiB is kept for the record.",
            ),
        )

    def adopt(self, job: Job, slot: Slot, arrived: dict[str, Path]) -> None:
        """Move in files that have arrived whole, under these names: all of them, or none."""
        uploads = []
        for name, path in arrived.items():
            with path.open("rb") as stream:
                digest = file_digest(stream, "sha256").hexdigest()
            uploads.append(Upload(slot=slot, name=name, bytes=path.stat().st_size, sha256=digest))
        with self.lock:
            places = [job.place(slot, name) for name in arrived]
            room, refusal = self.room(job)
            if sum(each.bytes for each in uploads) > room:
                raise InputError(refusal)
            for upload, place in zip(uploads, places, strict=True):
                place.parent.mkdir(exist_ok=True)
                arrived[upload.name].replace(place)
                job.files.append(upload)
            job.reopen()
            job.save()

    def remove(self, job: Job, slot: Slot, name: str | None) -> None:
        """One file, or all of a slot's."""
        with self.lock:
            job.require_open()
            going = [each for each in job.files if each.slot == slot and name in (None, each.name)]
            if not going:
                raise InputError("The job has no such file.")
            for each in going:
                (job.folder / slot / each.name).unlink(missing_ok=True)
                job.files.remove(each)
            job.reopen()
            job.save()

    def forget(self, job: Job) -> None:
        with self.lock:
            self._jobs.pop(job.id, None)
            shutil.rmtree(job.folder, ignore_errors=True)

    def _resume(self, folder: Path) -> None:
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
