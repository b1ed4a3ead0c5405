"""Functions for child processes to run, which cannot import a test's own module."""

import logging
import os
import signal
import threading
import time
from importlib.util import find_spec
from pathlib import Path

from spectraqc.algorithms.errors import InputError


def count_to(progress, last):
    signal.raise_signal(signal.SIGINT)
    for number in range(last):
        progress(number)
    logging.getLogger("a.library").warning("Counted to %d.", last)
    return bytes(1 << 20)  # more than a pipe holds


def refuse():
    raise InputError("No such column.")


def never_end():
    Path("begun").touch()
    time.sleep(600)


def print_and_look_for(module):
    for stream in (1, 2):
        os.write(stream, b"Error: a library's chatter...\n" * 10_000)
    return find_spec(module) is not None


def serve(tell):
    threading.Thread(target=time.sleep, args=[600]).start()
    tell(state="listening")
    raise OSError("The port is taken.")
