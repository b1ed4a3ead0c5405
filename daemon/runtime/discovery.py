"""How a daemon claims its data folder, and how others find it there."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...algorithms.errors import InputError
from ...config.files import replacing

_LOCK, _ENDPOINTS, _KEY = "daemon.lock", "endpoints.json", "control.key"


@contextmanager
def claim(data_dir: Path) -> Iterator[None]:
    """Hold the folder. The operating system lets go of the lock however the process ends."""
    lock = FileLock(data_dir / _LOCK)
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=1)  # `is_claimed` holds it for an instant
    except Timeout:
        raise InputError(f"A daemon is already running on {data_dir}. Stop it first.") from None
    except OSError as error:
        raise InputError(f"{data_dir} cannot be written: {error.strerror}.") from None
    try:
        _withdraw(data_dir)
        yield
    finally:
        _withdraw(data_dir)
        lock.release()


def is_claimed(data_dir: Path) -> bool:
    if not (data_dir / _LOCK).exists():
        return False
    try:
        with FileLock(data_dir / _LOCK, timeout=0):
            return False
    except OSError:  # held, or another user's
        return True


def announce(data_dir: Path, key: str, **addresses: str) -> None:
    """Publish the addresses for all, and the control key for this user's programs alone."""
    with replacing(data_dir / _KEY, mode=0o600) as draft:
        draft.write_text(key)
    with replacing(data_dir / _ENDPOINTS) as draft:
        draft.write_text(json.dumps({"version": 1, "pid": os.getpid(), **addresses}))


def find(data_dir: Path) -> tuple[str, str] | None:
    """The control address and key of the daemon on this folder, if one is ready."""
    if not is_claimed(data_dir):
        return None
    try:
        endpoints = json.loads((data_dir / _ENDPOINTS).read_text())
        return endpoints["control"], (data_dir / _KEY).read_text()
    except FileNotFoundError:
        return None
    except PermissionError:
        raise InputError(f"Only the user who runs the daemon on {data_dir} may ask it.") from None


def _withdraw(data_dir: Path) -> None:
    for name in (_ENDPOINTS, _KEY):
        (data_dir / name).unlink(missing_ok=True)
