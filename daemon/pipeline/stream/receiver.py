"""The daemon's end of the stream: each run's messages once and in order, and nothing else."""

import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import zmq
from pydantic import ValidationError

from ...protocol.frames import MAX_PART_BYTES, Ack, DriverMessage, Heartbeat, Message, from_driver
from ...runtime.sockets import ANY_LOOPBACK_PORT, Socket, address_of, bind, offer, waiting
from .batching import MOST_MESSAGES, unwrap
from .sender import RunCredentials

BATCH = 256  # the most messages in one commit


@dataclass
class Peer:
    """The daemon's knowledge of one run of a driver."""

    credentials: RunCredentials
    received: int = 0
    ack: Ack = field(default_factory=lambda: Ack(sequence=0, planes=0))
    owed_ack: bool = False
    garbled: bool = False  # its run can go no further, since that message would only come again
    health: dict[str, Any] = field(default_factory=dict)
    heard: float = field(default_factory=time.monotonic)
    silent_s: float = 0.0  # as of the receiver's last look, so a busy daemon blames no driver

    def hear(self, message: DriverMessage | Heartbeat, now: float) -> DriverMessage | None:
        """The message, if it is the next of the run."""
        self.heard, self.owed_ack = now, True  # even a heartbeat, so that it knows it is heard
        if message.type == "heartbeat":
            self.health = message.health
            return None
        if message.run != self.credentials.run or message.instrument != self.credentials.instrument:
            raise ValueError("a frame of another run")
        if message.sequence != self.received + 1:
            return None
        self.received += 1
        return message


class ReceivedMessage(NamedTuple):
    """A driver's message, with the buffers that followed its header."""

    message: DriverMessage
    buffers: list[bytes]


class Receiver:
    """The socket that drivers send to, and each run that may send to it."""

    def __init__(self, context: zmq.Context[Socket], on_garbage: Callable[[str], None]) -> None:
        self.socket = bind(context, zmq.ROUTER, ANY_LOOPBACK_PORT, MAX_PART_BYTES)
        self.socket.router_handover = 1  # a driver that reconnects keeps its identity
        self._on_garbage = on_garbage
        self._peers: dict[bytes, Peer] = {}

    def admit(self, instrument: str) -> Peer:
        """Expect a new run."""
        secret, run = secrets.token_hex(16).encode(), secrets.token_hex(8)
        self._peers[secret] = Peer(RunCredentials(address_of(self.socket), secret, instrument, run))
        return self._peers[secret]

    def dismiss(self, peer: Peer) -> None:
        del self._peers[peer.credentials.secret]

    def tell(self, peer: Peer, message: Message) -> None:
        offer(self.socket, [peer.credentials.secret, message.encode()])

    def receive(self) -> list[ReceivedMessage]:
        """The new messages, without repeats or those out of turn, which will come again."""
        received, now = list[ReceivedMessage](), time.monotonic()
        for sender, *batch in waiting(self.socket, BATCH):
            if (peer := self._peers.get(sender)) is None:
                self._on_garbage("the frame socket, from a sender that is not a driver")
                continue
            try:
                for header, *buffers in unwrap(batch):
                    if message := peer.hear(from_driver.validate_json(header), now):
                        received.append(ReceivedMessage(message, buffers))
            except ValueError as error:
                cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
                self._on_garbage(f"the stream of {peer.credentials.instrument}: {cause}")
                peer.garbled = True
            if len(received) + MOST_MESSAGES > BATCH:
                break
        for peer in self._peers.values():
            peer.silent_s = now - peer.heard
        return received

    def acknowledge(self, images_pending: Mapping[str, int]) -> None:
        """Tell each driver how far its messages are safe.

        Call it only when all that `receive` has returned is on disk, or waits behind an image.
        While one image is judged, the next may stream in. A third must wait, to bound the memory.
        """
        for peer in self._peers.values():
            pending = images_pending.get(peer.credentials.instrument, 0)
            sequence = peer.ack.sequence if pending else peer.received
            planes = peer.ack.planes if pending > 1 else peer.received
            if peer.owed_ack or (sequence, planes) != (peer.ack.sequence, peer.ack.planes):
                peer.ack, peer.owed_ack = Ack(sequence=sequence, planes=planes), False
                self.tell(peer, peer.ack)
