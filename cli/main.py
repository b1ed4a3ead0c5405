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
    """Run the command line. Every failure ends with status 2, so that none looks like a verdict."""
    _collect_garbage_less_often()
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
        print(f"Error: {printable(_message_for(error))}", file=sys.stderr)
        sys.exit(2)


def _message_for(error: Exception) -> str:
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, UnicodeEncodeError) and error.object in " ".join(sys.argv):
        return f"'{error.object}' is not valid Unicode. Check the terminal's encoding."
    return f"Internal error ({error!r}). Set SPECTRAQC_DEBUG=1 to see where."


def _collect_garbage_less_often() -> None:
    """Make the garbage collector run seldom, and not at the exit.

    Most objects last until the exit, or die with their batch. Walking through numba's as they
    load, and again at the exit, takes a quarter of a short command's time.
    """
    gc.set_threshold(10_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def _refuse_blanks(words: list[str]) -> None:
    """Refuse a blank value, so that an unset shell variable cannot switch an option off."""
    for before, word in pairwise(["spectraqc", *words]):
        joined = word.startswith("--") and "=" in word
        option, value = word.split("=", 1) if joined else (before, word)
        if not value.strip():
            raise InputError(f"The value after {option} is blank.")
