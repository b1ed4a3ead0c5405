"""Which files of a folder are new or changed, and have stopped changing.

It polls, because change notices do not cross network shares, and it times a file by its own
clock, because a share's may differ.
"""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from .formats.finding import is_ignorable


class Signature(NamedTuple):
    size: int
    changed_ns: int

    @classmethod
    def of(cls, path: Path) -> "Signature | None":
        """None if the file has gone. On Windows a listing's own sizes can be out of date."""
        try:
            status = path.stat()
        except FileNotFoundError:
            return None
        return cls(status.st_size, status.st_mtime_ns)


@dataclass
class WatchedFile:
    path: Path
    signature: Signature
    since: float  # when it was first seen with this signature
    due: float | None  # when to read it; None when there is no more need
    backlog: bool  # it was there at the start, and so has most likely been taken before
    dealt_with: bool = False

    @property
    def unchanged(self) -> bool:
        return Signature.of(self.path) == self.signature


class FolderWatch:
    def __init__(
        self, folder: Path, patterns: Sequence[str], poll_s: float, settle_s: float
    ) -> None:
        self._folder, self._poll_s, self._settle_s = folder, poll_s, settle_s
        self._patterns = [pattern.casefold() for pattern in patterns]
        self._files: dict[Path, WatchedFile] = {}
        self._scan(first=True)

    @property
    def all_dealt_with(self) -> bool:
        return all(file.dealt_with for file in self._files.values())

    def due(self) -> Iterator[WatchedFile]:
        """Files to read now, oldest first and the backlog last, until it is time to look again."""
        if time.monotonic() > self._next_scan:
            self._scan(first=False)
        now = time.monotonic()
        ready = (file for file in self._files.values() if file.due is not None and file.due <= now)
        for file in sorted(ready, key=lambda f: (f.backlog, f.signature.changed_ns, str(f.path))):
            yield file
            if time.monotonic() > self._next_scan:
                return

    def _scan(self, first: bool) -> None:
        started, files = time.monotonic(), {}
        for path in self._listing(self._folder):
            if signature := Signature.of(path):
                known, now = self._files.get(path), time.monotonic()
                if known is None or known.signature != signature:
                    known = WatchedFile(path, signature, now, now + self._settle_s, first)
                files[path] = known
        self._files, now = files, time.monotonic()
        self._next_scan = now + max(self._poll_s, 2 * (now - started))  # spare a slow share

    def _listing(self, folder: Path) -> Iterator[Path]:
        """If the watched folder itself has gone, this raises, and the supervisor keeps trying."""
        try:
            entries = list(os.scandir(folder))
        except FileNotFoundError:
            if folder == self._folder:
                raise
            return
        for entry in entries:
            if is_ignorable(path := Path(entry.path)):
                continue
            if entry.is_dir(follow_symlinks=False):
                yield from self._listing(path)
            elif entry.is_file() and any(fnmatch(entry.name.casefold(), p) for p in self._patterns):
                yield path
