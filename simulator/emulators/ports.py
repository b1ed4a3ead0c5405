"""The ports of an emulated instrument, which can be unplugged and plugged in again."""

import os
import select
import socket
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import InputError

_TICK_S = 0.02


class Line:
    """One connection, as the instrument sees it. When it ends, every call raises `OSError`."""

    def __init__(
        self,
        handle: int,
        read: Callable[[int], bytes],
        write: Callable[[bytes], int],
        unplugged: threading.Event,
    ) -> None:
        self._handle, self._read, self._write, self._unplugged = handle, read, write, unplugged

    def receive(self, wait_s: float = _TICK_S) -> bytes:
        """Return whatever has come, which is nothing if `wait_s` goes by."""
        self.pause(0)
        if not select.select([self._handle], [], [], wait_s)[0]:
            return b""
        if data := self._read(1 << 16):
            return data
        raise ConnectionResetError

    def send(self, data: bytes) -> None:
        while data:
            self.pause(0)
            if select.select([], [self._handle], [], _TICK_S)[1]:
                with suppress(BlockingIOError):
                    data = data[self._write(data) :]

    def pause(self, seconds: float) -> None:
        if self._unplugged.wait(seconds):
            raise ConnectionAbortedError


class Port(ABC):
    """A port that calls `handler` with each connection, in a thread of its own."""

    def __init__(self, handler: Callable[[Line], None]) -> None:
        self._handler = handler
        self._unplugged = threading.Event()
        self._threads: list[threading.Thread] = []

    def plug(self) -> None:
        if not self._threads:
            self._unplugged.clear()
            self._open()

    def unplug(self) -> None:
        self._unplugged.set()
        if self._threads:
            self._threads[0].join()  # the one that starts any others
        while self._threads:
            self._threads.pop().join()

    @abstractmethod
    def _open(self) -> None: ...

    def _spawn(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._threads.append(thread)
        for ended in [each for each in self._threads[1:] if not each.is_alive()]:
            self._threads.remove(ended)


class TerminalPort(Port):
    """A pseudo-terminal. As with USB, each plugging makes a new device, and `path` links to it."""

    def __init__(self, handler: Callable[[Line], None], path: Path) -> None:
        super().__init__(handler)
        self.path = path

    def _open(self) -> None:
        if sys.platform == "win32":
            raise InputError("This emulator needs a pseudo-terminal, and Windows has none.")
        import tty

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(theirs))
        line = Line(ours, lambda n: os.read(ours, n), lambda b: os.write(ours, b), self._unplugged)

        def serve() -> None:
            try:
                with suppress(OSError):
                    self._handler(line)
            finally:
                self.path.unlink(missing_ok=True)
                os.close(theirs)  # held until now, so that a driver may come and go
                os.close(ours)

        self._spawn(serve)


class LoopbackPort(Port):
    """A TCP port, by default a free one, which keeps its `number` when it is plugged again."""

    def __init__(self, handler: Callable[[Line], None], number: int = 0) -> None:
        super().__init__(handler)
        self.number = number

    def _open(self) -> None:
        try:
            listener = socket.create_server(("127.0.0.1", self.number))
        except OSError as error:
            raise InputError(f"Cannot listen on port {self.number}: {error.strerror}.") from None
        self.number = listener.getsockname()[1]
        listener.settimeout(_TICK_S)

        def listen() -> None:
            with listener:
                while not self._unplugged.is_set():
                    with suppress(TimeoutError):
                        self._answer(listener.accept()[0])

        self._spawn(listen)

    def _answer(self, peer: socket.socket) -> None:
        def serve() -> None:
            with peer, suppress(OSError):
                peer.setblocking(False)
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._handler(Line(peer.fileno(), peer.recv, peer.send, self._unplugged))

        self._spawn(serve)
