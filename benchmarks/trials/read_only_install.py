"""The daemon has no privileges, and can write nothing but its station's folder."""

import shlex
import sys
import tempfile
import time
from pathlib import Path

import httpx

import spectraqc.daemon

from . import mounts
from .checks import TIMEOUT_S, require, until
from .station import MONITORED, TRIGGERED, TrialStation

NOBODY = 65534
_CACHES = ("XDG_", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "TMPDIR")


def run(station: TrialStation, short: bool) -> dict:
    station.set_up({"bench": TRIGGERED}, console={"port": 0}, **MONITORED)
    usual = {
        key: value for key, value in station.environment.items() if not key.startswith(_CACHES)
    }
    station.environment = {**usual, "HOME": "/dev/null/home"}
    began = time.monotonic()
    station.start(through=_confined(station) if mounts.available() else ())
    until(lambda: station.health()["healthy"], "it is healthy")
    ready = time.monotonic()
    require(station.measure("bench")["verdict"] == "pass", "it passes a good tablet")
    answered = time.monotonic()
    page = httpx.get(station.endpoints["console"], timeout=TIMEOUT_S, trust_env=False)
    require(page.status_code == 200, "the console is served")
    require(not station.status()["alarms"], "no alarm stands")
    if mounts.available():
        process = Path(f"/proc/{station.daemon.pid}")
        require("CapEff:\t0000000000000000" in (process / "status").read_text(), "it is confined")
    return {
        "by": "read-only mounts, no capabilities" if mounts.available() else "no home alone",
        "start_s": round(ready - began, 1),
        "first_answer_s": round(answered - ready, 2),
        **station.finish(),
    }


def _confined(station: TrialStation) -> list[str]:
    """Return a command prefix that makes the install read-only, and checks that it is."""
    source = Path(spectraqc.daemon.__file__).parents[1]
    places = {source, sys.prefix, sys.base_prefix, tempfile.gettempdir(), "/var/tmp", "/dev/shm"}
    quoted, own = (
        sorted(shlex.quote(str(each)) for each in places),
        shlex.quote(str(station.folder)),
    )
    steps = [
        f"mount --bind {own} {own}",
        *(f"mount --rbind {each} {each} && mount -o remount,bind,ro {each}" for each in quoted),
        *(f"test ! -w {each}" for each in quoted),
        f'cd /dev/shm && exec unshare --user --map-user={NOBODY} --map-group={NOBODY} "$@"',
    ]
    return ["unshare", "--mount", "sh", "-c", " && ".join(steps), "sh"]
