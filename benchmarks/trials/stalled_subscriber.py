"""A subscriber stops reading. Nobody waits for it, and it can catch up from the record."""

import json
import socket
from itertools import pairwise

import zmq

from . import carousel
from .rig import LINE, Rig, mib
from .witness import require

MOST_GROWTH_MIB = 8


def run(rig: Rig, short: bool) -> dict:
    rig.environment |= carousel.install(rig.folder)
    rig.set_up({"line": {**LINE, "driver": "carousel", "interval_s": 0.0005}})
    rig.start()
    address = rig.endpoints["publish"]
    stalled = rig.enter_context(rig.witness.context.socket(zmq.SUB))
    stalled.rcvhwm, stalled.rcvbuf, stalled.linger = 1, 1 << 17, 0
    stalled.subscribe(b"decision")
    stalled.connect(address)
    host, port = address.removeprefix("tcp://").split(":")
    rig.enter_context(socket.create_connection((host, int(port))))  # never even says hello
    rig.flows(10_000)  # more than the daemon's queue and the kernel's buffers hold
    before = mib(rig.daemon.pid)
    if not short:
        rig.flows(30_000)
    after, woke_at = mib(rig.daemon.pid), rig.witness.latest()
    require(after - before <= MOST_GROWTH_MIB, f"memory is flat: {before} to {after} MiB")

    heard = [0]
    while heard[-1] <= woke_at:
        require(stalled.poll(60_000), "it is served again")
        heard.append(json.loads(stalled.recv_multipart()[1])["seq"])
    stalled.close()
    figures = rig.finish()
    gaps = [(last, seq) for last, seq in pairwise(heard[1:]) if seq != last + 1]
    require(gaps and all(last < seq for last, seq in gaps), "`seq` shows what it missed")
    last, seq = gaps[0]
    listed = rig.command("records", "list", rig.path, "--after", str(last), "--json").stdout
    caught_up = [json.loads(line)["seq"] for line in listed.splitlines()]
    require(set(range(last + 1, seq)) <= set(caught_up), "the record gives what it missed")
    missed = sum(seq - last - 1 for last, seq in gaps)
    return {"missed": missed, "daemon_mib": [before, after], **figures}
