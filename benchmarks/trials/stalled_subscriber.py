"""A subscriber stops reading. Nobody waits for it, and it can catch up from the record."""

import json
import socket
from itertools import pairwise

import zmq

from . import repeating_driver
from .checks import require
from .station import LINE, TrialStation, mib

MOST_GROWTH_MIB = 8


def run(station: TrialStation, short: bool) -> dict:
    station.environment |= repeating_driver.install(station.folder)
    station.set_up({"line": {**LINE, "driver": "repeating", "interval_s": 0.0005}})
    station.start()
    address = station.endpoints["publish"]
    stalled = station.enter_context(station.observer.context.socket(zmq.SUB))
    stalled.rcvhwm, stalled.rcvbuf, stalled.linger = 1, 1 << 17, 0
    stalled.subscribe(b"decision")
    stalled.connect(address)
    host, port = address.removeprefix("tcp://").split(":")
    station.enter_context(socket.create_connection((host, int(port))))  # never even says hello
    station.wait_for_decisions(10_000)  # more than the daemon's queue and the kernel's buffers hold
    before = mib(station.daemon.pid)
    if not short:
        station.wait_for_decisions(30_000)
    after, woke_at = mib(station.daemon.pid), station.observer.latest()
    require(after - before <= MOST_GROWTH_MIB, f"memory is flat: {before} to {after} MiB")

    received = [0]
    while received[-1] <= woke_at:
        require(stalled.poll(60_000), "it is served again")
        received.append(json.loads(stalled.recv_multipart()[1])["seq"])
    stalled.close()
    figures = station.finish()
    gaps = [(last, seq) for last, seq in pairwise(received[1:]) if seq != last + 1]
    require(gaps and all(last < seq for last, seq in gaps), "`seq` shows what it missed")
    last, seq = gaps[0]
    listed = station.command("records", "list", station.path, "--after", str(last), "--json").stdout
    caught_up = [json.loads(line)["seq"] for line in listed.splitlines()]
    require(set(range(last + 1, seq)) <= set(caught_up), "the record gives what it missed")
    missed = sum(seq - last - 1 for last, seq in gaps)
    return {"missed": missed, "daemon_mib": [before, after], **figures}
