"""Runs a job's work in a child process that gives way to the station."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from ....algorithms.errors import InputError
from ...runtime.children import LONGEST_LOG_LINE, ChildError, ChildProcess
from ...runtime.logs import log

NICENESS = 5
OUTPUT = "output.txt"  # in the job's folder: whatever the process prints
_CANCELLED = "It was cancelled."

T = TypeVar("T")


class JobProcess(Generic[T]):
    """One call of `function(*arguments)` in a job's folder, at low priority and for a limited time.

    With `has_stages`, the function takes a callback first, which sets `stage`.
    """

    def __init__(
        self,
        folder: Path,
        limit_s: float,
        function: Callable[..., T],
        *arguments: Any,
        has_stages: bool = False,
    ) -> None:
        self.stage: str | None = None
        self._folder, self._limit_s, self._has_stages = folder, limit_s, has_stages
        self._function, self._arguments = function, arguments
        self._child: ChildProcess | None = None
        self._cancelled, self._starting = False, threading.Lock()

    def run(self) -> T:
        """Wait for the result. Any other end is an `InputError` that a user may be shown."""
        with closing(self._start()) as child:
            try:
                result: T = child.result(self._limit_s)
            except TimeoutError:
                minutes = self._limit_s / 60
                raise InputError(f"It was stopped at the limit of {minutes:g} minutes.") from None
            except ChildError as error:
                raise InputError(_CANCELLED if self._cancelled else self._report(error)) from None
        return result

    def cancel(self) -> None:
        """End the process, or keep it from starting."""
        with self._starting:
            self._cancelled = True
        if self._child:
            self._child.kill()

    def _start(self) -> ChildProcess:
        with self._starting:
            if self._cancelled:
                raise InputError(_CANCELLED)
            self._child = ChildProcess(
                "job",
                self._function,
                *self._arguments,
                prepare=partial(_prepare, self._folder),
                on_progress=partial(setattr, self, "stage") if self._has_stages else None,
            )
            return self._child

    def _report(self, error: ChildError) -> str:
        """Log a crash, whose cause may name this PC's folders, and give the words for a user."""
        printed = ""
        with suppress(OSError):
            printed = (self._folder / OUTPUT).read_text("utf-8", "replace")[-LONGEST_LOG_LINE:]
        log.error("A job ended unexpectedly. %s %s", error, printed)
        return "It ended unexpectedly, perhaps for lack of memory. The daemon's log has more."


def _prepare(folder: Path) -> None:
    _lower_priority()
    with suppress(OSError):  # short of memory, Linux should end this and not the daemon
        Path("/proc/self/oom_score_adj").write_text("1000")
    # Nothing may be imported from the new working folder, which holds uploads. From within it,
    # files have short names, so that no message or report shows a path of this PC.
    sys.path[:] = [str(Path(entry).absolute()) for entry in sys.path]
    os.chdir(folder)
    with Path(OUTPUT).open("wb") as output:  # the daemon's own streams may be pipes that are full
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)


def _lower_priority() -> None:
    if sys.platform == "win32":
        import ctypes

        this_process, below_normal = ctypes.c_void_p(-1), 0x4000
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
        return
    niceness = os.nice(NICENESS)
    for thread in Path("/proc/self/task").glob("*"):  # on Linux, those of BLAS have their own
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, int(thread.name), niceness)
