"""Mounts that only this process and its children see, and that end with them."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]
_INSIDE = "SPECTRAQC_OWN_MOUNTS"


def enter_own_namespace() -> None:
    """Start this program again in a mount namespace of its own, if the system allows it."""
    if available():
        return
    try:
        probe = [*UNSHARE, "mount", "-t", "tmpfs", "none", Path(__file__).parent]
        subprocess.run(probe, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return
    command = [*UNSHARE, sys.executable, *sys.orig_argv[1:]]
    os.execvpe(command[0], command, {**os.environ, _INSIDE: "1"})


def available() -> bool:
    return _INSIDE in os.environ


@contextmanager
def small_disk(folder: Path, mib: int) -> Iterator[None]:
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={mib}m", "none", folder], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
