"""What a Dask worker runs. The scheduler loads this module too, so its imports come late."""

import pickle
import threading
from typing import Any

from ...algorithms.errors import InputError
from ..runtime.provenance import SOFTWARE

_thread = threading.local()


def hold(method: bytes) -> bytes:
    """Return the method's file, as a task.

    It is thus sent once, outlives any worker, and is dropped when its client goes.
    """
    return method


def run(software: str, method: bytes, stacks: bytes) -> bytes:
    """Judge a pickled batch, and return its pickled results.

    The version is checked first, since a worker may have joined after the start. Dask pickles all
    that it sends; doing so here keeps the scheduler from unpacking the data.
    """
    if software != SOFTWARE:
        raise InputError(f"A worker has {SOFTWARE}, and this is {software}. Install the same.")
    from .judging import judge

    return pickle.dumps(judge(_parsed(method), pickle.loads(stacks)))


def _parsed(content: bytes) -> Any:
    from ...methods.file import MethodFile

    if not hasattr(_thread, "file") or _thread.file.content != content:
        _thread.file = MethodFile.parse(content, "The method that the worker received")
    return _thread.file.method
