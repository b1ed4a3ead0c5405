"""The driver's end of the stream: a bounded queue of messages that await their acknowledgement."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import zmq

from ....algorithms.errors import InputError
from ...protocol.frames import (
    MAX_PART_BYTES,
    Ack,
    Heartbeat,
    MeasurementRequest,
    Numbered,
    Plane,
    from_daemon,
)
from ...runtime.sockets import Socket, offer, waiting
from .batching import MOST_MESSAGES, wrap

WINDOW = 512
WINDOW_BYTES = 128 << 20
BATCH_BYTES = 1 << 20
RESEND_S = 2.0
HEARTBEAT_S = 0.25


@dataclass(frozen=True)
class RunCredentials:
    """What lets one process send one run. The daemon hears no other sender."""

    address: str
    secret: bytes
    instrument: str
    run: str


class _Sent(NamedTuple):
    sequence: int
    is_plane: bool
    size: int
    parts: list[bytes]


class Sender:
    """Sends a run's messages, and sends them again until they are acknowledged."""

    def __init__(self, context: zmq.Context[Socket], credentials: RunCredentials) -> None:
        self.requests: deque[MeasurementRequest] = deque()
        self.stopping = False
        self.heartbeat = Heartbeat()
        self._credentials = credentials
        self._socket = context.socket(zmq.DEALER)
        self._socket.routing_id, self._socket.linger = credentials.secret, 0
        self._socket.connect(credentials.address)
        self._unacknowledged: deque[_Sent] = deque()
        self._held: list[list[bytes]] = []  # for the next batch
        self._holding = False
        self._sequence = self._bytes = self._held_bytes = 0
        self._heard = True  # since the last repeat; more copies would pile up at a stalled daemon
        self._progress = self._beat = time.monotonic()

    @property
    def full(self) -> bool:
        return len(self._unacknowledged) >= WINDOW or self._bytes >= WINDOW_BYTES

    def send(self, message: Numbered, buffers: Sequence[bytes] = ()) -> None:
        own = self._credentials
        stamp = {"instrument": own.instrument, "run": own.run, "sequence": self._sequence + 1}
        header = message.model_copy(update={**stamp, "time": message.time or time.time()})
        parts = [header.encode(), *buffers]
        if (size := sum(map(len, parts))) > MAX_PART_BYTES:
            raise InputError(f"A frame is over the limit of {MAX_PART_BYTES >> 20} MiB.")
        if not self._unacknowledged:
            self._progress = time.monotonic()
        self._sequence += 1
        self._bytes += size
        self._unacknowledged.append(_Sent(self._sequence, type(message) is Plane, size, parts))
        if self._held_bytes + size > BATCH_BYTES:
            self._send_batch()
        self._held.append(parts)
        self._held_bytes += size
        if not self._holding or len(self._held) == MOST_MESSAGES:
            self._send_batch()

    @contextmanager
    def together(self) -> Iterator[None]:
        """Send the messages of this block in batches. The block must be brief."""
        self._holding = True
        try:
            yield
        finally:
            self._holding = False
            self._send_batch()

    def serve(self, wait_s: float = 0) -> None:
        """Wait up to `wait_s` for what the daemon sends, and repeat what is overdue."""
        self._send_batch()
        if self._socket.poll(round(1000 * min(wait_s, HEARTBEAT_S))):
            for parts in waiting(self._socket, WINDOW):
                message = from_daemon.validate_json(parts[0])
                if isinstance(message, Ack):
                    self._heard = True
                    self._release(message)
                elif isinstance(message, MeasurementRequest):
                    self.requests.append(message)
                else:
                    self.stopping = True
        now = time.monotonic()
        if self._unacknowledged and self._heard and now - self._progress > RESEND_S:
            self._progress, self._heard = now, False
            for sent in self._unacknowledged:
                offer(self._socket, wrap([sent.parts]))
        if now - self._beat >= HEARTBEAT_S:
            self._beat = now
            offer(self._socket, wrap([[self.heartbeat.encode()]]))

    def close(self) -> None:
        """Wait until everything is on disk, for as long as the daemon lives."""
        while self._unacknowledged:
            self.serve(HEARTBEAT_S)
        self._socket.close()

    def _send_batch(self) -> None:
        if self._held:
            offer(self._socket, wrap(self._held))
            self._held, self._held_bytes = [], 0

    def _release(self, ack: Ack) -> None:
        queue, kept = self._unacknowledged, []
        while queue and queue[0].sequence <= ack.planes:
            if (sent := queue.popleft()).is_plane or sent.sequence <= ack.sequence:
                self._bytes -= sent.size
                self._progress = time.monotonic()
            else:
                kept.append(sent)
        queue.extendleft(reversed(kept))
