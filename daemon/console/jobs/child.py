"""One run of a module in a process of its own, which prints its result as JSON."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ...runtime.logs import log

_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


class Child:
    def __init__(self, folder: Path, limit_s: float, module: str, *arguments: str) -> None:
        # Without -P, a file in the working folder could be imported, and that holds uploads.
        self._command = [sys.executable, "-P", "-m", f"{__package__}.job_main", module, *arguments]
        self._folder, self._limit_s = folder, limit_s
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped: str | None = None
        self.stage: str | None = None

    def run(self) -> tuple[int, Any]:
        """The exit status, 0 or 1, and the result. Any other end is an `InputError`."""
        environment = {**os.environ, "PYTHONIOENCODING": "utf-8", "SPECTRAQC_DEBUG": ""}
        late = f"It was stopped at the limit of {self._limit_s / 60:g} minutes."
        timer = threading.Timer(self._limit_s, self.stop, [late])
        said: deque[str] = deque(maxlen=40)
        with tempfile.TemporaryFile() as output:
            with subprocess.Popen(
                self._command,
                cwd=self._folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.PIPE,
                creationflags=_LOW_PRIORITY,
            ) as process:
                assert process.stderr
                self._process = process
                if self._stopped:
                    process.kill()
                timer.start()
                for line in process.stderr:
                    said.append(line.decode(errors="replace").rstrip())
                    if said[-1].endswith("...") and not said[-1].startswith((" ", "Error")):
                        self.stage = said[-1].removesuffix("...")
                status = process.wait()  # before stdin is closed, which would end it
                timer.cancel()
            output.seek(0)
            printed = output.read().splitlines()
        if self._stopped or status not in (0, 1) or not printed:
            raise InputError(self._stopped or _cause(status, list(said)))
        return status, json.loads(printed[-1])

    def stop(self, why: str) -> None:
        self._stopped = why
        if self._process:
            self._process.kill()


def _cause(status: int, said: list[str]) -> str:
    """Only a message that was written for users is shown. A traceback names this PC's folders."""
    errors = [line.removeprefix("Error: ") for line in said if line.startswith("Error: ")]
    if status == 2 and errors and not errors[-1].startswith(("Internal error", "[")):
        return errors[-1]
    log.error("A job ended with status %s: %s", status, "\n".join(said))
    return "It ended unexpectedly, perhaps for lack of memory. The daemon's log has more."


def answer(work: Callable[..., Any]) -> None:
    """The other side, for a module that is not a command. Its one argument is JSON."""
    try:
        print(json.dumps(work(**json.loads(sys.argv[1])), allow_nan=False))
    except InputError as error:
        print("Error:", *str(error).splitlines(), file=sys.stderr)
        sys.exit(2)
