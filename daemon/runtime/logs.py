"""The daemon's log, for whoever looks after the PC. The record is for the auditor."""

import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ...config.station import StationFile

log = logging.getLogger("spectraqc")


class _LogFile(RotatingFileHandler):
    """The rotating log file. On a full disk it drops lines, and later says how many."""

    def __init__(self, path: Path, size: int, backups: int) -> None:
        super().__init__(path, "a", size, backups, "utf-8", delay=True, errors="backslashreplace")
        self._size, self._lost = size, 0

    def emit(self, record: logging.LogRecord) -> None:
        if lost := self._lost:
            words = f"The log could not be written for a time. Lines lost: {lost}."
            super().emit(logging.makeLogRecord({"levelname": "WARNING", "msg": words}))
            if self._lost > lost:  # still full, and the count now stands for `record`
                return
            self._lost = 0
        super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(sys.exception(), OSError):
            super().handleError(record)
            return
        self._lost += 1
        stream, self.stream = self.stream, None
        if stream:
            with suppress(OSError):
                stream.close()  # or its buffer would fail again at the daemon's end

    def doRollover(self) -> None:
        try:
            super().doRollover()
        except OSError:  # Windows renames no file that a viewer has open, so write on
            self.maxBytes += self._size
        else:
            self.maxBytes = self._size


class _StandardError(logging.Handler):
    """Standard error, written by a thread. A pipe that nobody reads must not stop the daemon."""

    def __init__(self, handle: int) -> None:
        super().__init__()
        self._lines: deque[str] = deque(maxlen=1000)  # the file has them all the same
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write, args=[handle], daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append(f"{self.format(record)}\n")

    def close(self) -> None:
        self._closing.set()
        self._writer.join(2)
        super().close()

    def _write(self, handle: int) -> None:
        """Write the waiting lines together, since each waking interrupts the daemon's loop."""
        while not self._closing.wait(0.1) or self._lines:
            if text := "".join([self._lines.popleft() for _ in range(len(self._lines))]):
                with suppress(OSError):  # unbuffered, since a buffer's lock would hold up the exit
                    os.write(handle, text.encode(sys.stderr.encoding, "backslashreplace"))


@contextmanager
def logging_to(station: StationFile, console: bool) -> Iterator[None]:
    """Log to the station's file during the block, and with `console` to standard error too."""
    size, backups = round(station.monitoring.log_mib * 2**20), station.monitoring.log_backups
    file = _LogFile(station.station.data_dir / "daemon.log", size, backups)
    handlers: list[logging.Handler] = [file]
    with suppress(AttributeError, OSError):  # a service may have no standard error
        handlers += [_StandardError(sys.stderr.fileno())] if console else []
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
