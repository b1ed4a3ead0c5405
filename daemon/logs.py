"""The daemon's log, for whoever looks after the PC. The record is for the auditor."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from .records.entries import to_json

log = logging.getLogger("spectraqc")
_BULKY = ("station_file", "containers", "results", "figures", "profile_text")


@contextmanager
def logging_to(data_dir: Path, console: bool) -> Iterator[None]:
    file = RotatingFileHandler(
        data_dir / "daemon.log", maxBytes=10 << 20, backupCount=5, encoding="utf-8"
    )
    handlers: list[logging.Handler] = [file, logging.StreamHandler()] if console else [file]
    formatter = logging.Formatter("%(asctime)sZ %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    log.setLevel(logging.INFO)
    for handler in handlers:
        handler.setFormatter(formatter)
        log.addHandler(handler)
    try:
        yield
    finally:
        for handler in handlers:
            log.removeHandler(handler)
            handler.close()


def log_event(event: dict[str, Any]) -> None:
    """One line for an event of the record. As JSON, users' text cannot break the line."""
    detail = {key: value for key, value in event["detail"].items() if value and key not in _BULKY}
    level = (
        logging.WARNING
        if "error" in detail or event["kind"] in ("gap", "drift_alarm")
        else logging.INFO
    )
    log.log(level, "%s: %s %s", event["instrument"] or "station", event["kind"], to_json(detail))
