"""`python -m` for a module that must give way to the station, and end when its parent does.

The parent holds the other end of stdin, which the system closes however the parent ends.
"""

import os
import runpy
import sys
import threading
from contextlib import suppress
from pathlib import Path

NICENESS = 5


def _give_way() -> None:
    if sys.platform != "win32":  # there, the parent sets the priority
        os.nice(NICENESS)
    with suppress(OSError):  # short of memory, Linux should end this and not the daemon
        Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_parent() -> None:
    line = os.dup(0)  # on Windows, a read that waits on stdin itself holds up the loading of DLLs
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        with suppress(OSError):
            os.read(line, 1)
        os._exit(2)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    _give_way()
    _end_with_parent()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
