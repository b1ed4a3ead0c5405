"""The methods of a record, loaded once for all the threads that read it."""

from functools import lru_cache
from pathlib import Path
from threading import RLock

from ....methods.method import Method
from .raw_data import RawData
from .reader import open_record

METHOD_LOCK = RLock()  # hold it to compute with a method, whose chain keeps buffers


def recorded_method(data_dir: Path, digest: str) -> Method:
    """The method of this hash. An `InputError` if the record has lost it."""
    with METHOD_LOCK:
        return _load(data_dir, digest)


@lru_cache(maxsize=4)
def _load(data_dir: Path, digest: str) -> Method:
    with open_record(data_dir) as record:
        return RawData(record).method(digest).method
