"""Which files of a folder are new or changed, and have stopped changing.

It polls, because change notices do not cross network shares, and it times a file by its own
clock, because a share's may differ.
"""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from .formats.finding import is_ignorable


class Signature(NamedTuple):
    """A file's size and time of change, by which a change to it shows."""

    size: int
    changed_ns: int

    @classmethod
    def of(cls, path: Path) -> "Signature | None":
        """Read a file's signature, or return None if it has gone.

        On Windows a listing's own sizes can be out of date.
        """
        try:
            status = path.stat()
        except FileNotFoundError:
            return None
        except OSError:
            return cls(0, 0)  # reading it will say why
        return cls(status.st_size, status.st_mtime_ns)


@dataclass
class WatchedFile:
    path: Path
    signatures: dict[Path, Signature | None]  # its own, and those of its other parts
    since: float  # when it was first seen with these
    due: float | None  # when to read it; None when there is no more need
    backlog: bool  # it was there at the start, and so has most likely been taken before
    dealt_with: bool = False

    @property
    def unchanged(self) -> bool:
        return all(Signature.of(part) == seen for part, seen in self.signatures.items())

    @property
    def changed_ns(self) -> int:
        return max((each.changed_ns for each in self.signatures.values() if each), default=0)


class FolderWatch:
    """Polls a folder, and says which files are ready to read."""

    def __init__(
        self, folder: Path, patterns: Sequence[str], poll_s: float, settle_s: float
    ) -> None:
        self._folder, self._poll_s, self._settle_s = folder, poll_s, settle_s
        self._patterns = [pattern.casefold() for pattern in patterns]
        self._files: dict[Path, WatchedFile] = {}
        self._scan(first=True)

    def __contains__(self, path: Path) -> bool:
        return path in self._files

    @property
    def all_dealt_with(self) -> bool:
        return all(file.dealt_with for file in self._files.values())

    def due(self) -> Iterator[WatchedFile]:
        """Files to read now, oldest first and the backlog last, until it is time to look again."""
        if time.monotonic() > self._next_scan:
            self._scan(first=False)
        now = time.monotonic()
        ready = (file for file in self._files.values() if file.due is not None and file.due <= now)
        for file in sorted(ready, key=lambda f: (f.backlog, f.changed_ns, str(f.path))):
            if self._files[file.path] is file:  # or it has been bound since
                yield file
            if time.monotonic() > self._next_scan:
                return

    def bind(self, path: Path, parts: Iterable[Path]) -> bool:
        """Watch `parts` with the file, and say whether any is new, which restarts the wait."""
        file = self._files[path]
        if new := set(parts) - file.signatures.keys():
            self._files[path] = self._waiting(path, [*file.signatures, *new], file.backlog)
        return bool(new)

    def _waiting(self, path: Path, parts: Iterable[Path], backlog: bool) -> WatchedFile:
        signatures, now = {part: Signature.of(part) for part in parts}, time.monotonic()
        return WatchedFile(path, signatures, now, now + self._settle_s, backlog)

    def _scan(self, first: bool) -> None:
        started, files = time.monotonic(), {}
        for path in self._listing(self._folder):
            file = self._files.get(path)
            if not (file and file.unchanged):
                file = self._waiting(path, file.signatures if file else [path], first)
            if file.signatures[path]:
                files[path] = file
        now = time.monotonic()
        for path, file in files.items():
            if file is not self._files.get(path):  # found together, they are due together
                file.since, file.due = now, now + self._settle_s
        self._files = files
        self._next_scan = now + max(self._poll_s, 2 * (now - started))  # spare a slow share

    def _listing(self, folder: Path) -> Iterator[Path]:
        """Yield the wanted files under `folder`.

        If the watched folder itself has gone, this raises, and the supervisor keeps trying.

        Whatever below it cannot be looked into is given as a file, so that it is reported.
        """
        for entry in list(os.scandir(folder)):
            if is_ignorable(path := Path(entry.path)):
                continue
            try:
                with suppress(FileNotFoundError):
                    if entry.is_dir(follow_symlinks=False):
                        yield from self._listing(path)
                    elif self._is_wanted(entry.name) and entry.is_file():
                        yield path
            except OSError:
                yield path

    def _is_wanted(self, name: str) -> bool:
        return any(fnmatch(name.casefold(), pattern) for pattern in self._patterns)
