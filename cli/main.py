"""The `spectraqc` command. Each of a daemon's processes imports this again, so it loads little."""

import atexit
import gc
import io
import os
import sys
from itertools import pairwise

from ..algorithms.errors import InputError
from .output import printable


def main() -> None:
    """No failure may look like a verdict, so every one ends with status 2."""
    _seek_cycles_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from .commands import root

        _refuse_blanks(sys.argv[1:])
        root()(prog_name="spectraqc")
    except Exception as error:
        if os.environ.get("SPECTRAQC_DEBUG"):
            raise
        print(f"Error: {printable(_explained(error))}", file=sys.stderr)
        sys.exit(2)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, UnicodeEncodeError) and error.object in " ".join(sys.argv):
        return f"'{error.object}' is not valid Unicode. Check the terminal's encoding."
    return f"Internal error ({error!r}). Set SPECTRAQC_DEBUG=1 to see where."


def _seek_cycles_seldom() -> None:
    """Most objects last until the exit, or die with their batch. Walking through numba's as
    they load, and again at the exit, takes a quarter of a short command's time."""
    gc.set_threshold(10_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def _refuse_blanks(words: list[str]) -> None:
    """A shell variable that was never set must not switch off what it was meant to name."""
    for before, word in pairwise(["spectraqc", *words]):
        joined = word.startswith("--") and "=" in word
        option, value = word.split("=", 1) if joined else (before, word)
        if not value.strip():
            raise InputError(f"The value after {option} is blank.")
