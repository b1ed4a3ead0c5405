"""Binding ZeroMQ sockets, and sending and receiving on them without ever waiting."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import zmq

from ...algorithms.errors import InputError

ANY_LOOPBACK_PORT = "tcp://127.0.0.1:*"

# Plain numbers: working out the flags' enum for each part takes longer than sending it.
_NOW, _MORE = int(zmq.NOBLOCK), int(zmq.NOBLOCK | zmq.SNDMORE)

Socket = zmq.Socket[bytes]


def bind(context: zmq.Context[Socket], kind: int, address: str, largest: int) -> Socket:
    """A listening socket that disconnects any peer that sends a part of over `largest` bytes."""
    socket = context.socket(kind)
    socket.maxmsgsize, socket.linger = largest, 500
    try:
        socket.bind(address)
    except zmq.ZMQError as error:
        socket.close()
        raise InputError(f"Cannot listen on {address}: {zmq.strerror(error.errno or 0)}.") from None
    return socket


def address_of(socket: Socket) -> str:
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


def offer(socket: Socket, parts: Sequence[bytes]) -> None:
    """Send without ever waiting. Whatever matters is sent again until it is acknowledged."""
    try:
        for part in parts[:-1]:
            socket.send(part, _MORE)
        socket.send(parts[-1], _NOW)
    except zmq.Again:  # which only a first part can meet
        pass


def waiting(socket: Socket, most: int) -> Iterator[list[bytes]]:
    """The messages that have arrived, up to `most`, so that a flood cannot hold the caller."""
    with suppress(zmq.Again):
        for _ in range(most):
            parts = [socket.recv(_NOW, copy=False)]
            while parts[-1].more:
                parts.append(socket.recv(_NOW, copy=False))
            yield [part.bytes for part in parts]
