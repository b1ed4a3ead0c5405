"""More frames, garbage and requests than the station can take, all at once, on its own sockets."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import zmq

from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.runtime import discovery

from .checks import require, until
from .station import LINE, MONITORED, TRIGGERED, TrialStation, mib

MOST_GROWTH_MIB = 64


def run(station: TrialStation, short: bool) -> dict:
    bench = {**TRIGGERED, "seed": 2}
    station.set_up({"line": {**LINE, "interval_s": 0}, "bench": bench}, **MONITORED)
    station.start()
    station.measure("bench")
    station.wait_for_decisions()
    before, began, done = mib(station.daemon.pid), time.monotonic(), threading.Event()
    replies = Counter[str]()
    with ThreadPoolExecutor(1) as thread:
        flooding = thread.submit(_flood, station, replies, done)
        try:
            due = 5000 if short else 200_000
            # By the monitor's count, so that its word on health is also from inside the flood.
            until(lambda: station.metric("garbage_total") >= due, "garbage is counted")
            until(lambda: replies["refused"] and replies["measured"], "it takes what it can")
            station.wait_for_decisions()
            station.measure("line")
            reasons = station.health()["reasons"]
            require(not reasons, f"it stays healthy: {reasons}")
            during = mib(station.daemon.pid)
        finally:
            done.set()
    sent = flooding.result()
    until(lambda: _is_served(station), "an operator is served again")
    garbage, figures = station.status()["garbage"], station.finish()
    require(during - before <= MOST_GROWTH_MIB, f"memory is bounded: {before} to {during} MiB")
    reports = station.events("garbage")
    require(sum(each["count"] for each in reports) >= garbage, "the record counts the garbage")
    require(len(reports) <= 2 + (time.monotonic() - began) / 60, "garbage cannot fill the record")
    require(not station.events("run_interrupted"), "no driver is blamed")
    return {"sent": sent, "garbage": garbage, **replies, "daemon_mib": [before, during], **figures}


def _flood(station: TrialStation, replies: Counter[str], done: threading.Event) -> int:
    """Send garbage and requests until `done`, and return how many messages were sent.

    The `never_reads` socket takes no reply. The `caller`'s answers go to the observer.
    """
    rng, sent = random.Random(1), 0
    endpoints, (_, key) = station.endpoints, discovery.find(station.data)

    def request(action: str, key: str = key) -> list[bytes]:
        fields = {"key": key, "action": action, "instrument": "bench", "operator": "flood"}
        return [json.dumps({**fields, "deadline": time.time() + 60}).encode()]

    with zmq.Context() as context:
        frames, wrong_key, never_reads, caller = sockets = [
            context.socket(zmq.DEALER) for _ in range(4)
        ]
        for socket in sockets:
            socket.linger, socket.sndhwm, socket.sndbuf = 0, 100, 1 << 14
            socket.connect(endpoints["frames" if socket is frames else "control"])
        while not done.wait(0.002):
            noise = [[rng.randbytes(rng.choice((0, 50, 3000)))] * rng.randint(1, 3)] * 50
            for socket, messages in (
                (frames, noise),
                (wrong_key, [*noise, request("status", "wrong")]),
                (never_reads, [request("status")] * 5),
                (caller, [request("sample")] * 10),
            ):
                with suppress(zmq.Again):
                    for parts in messages:
                        socket.send_multipart(parts, zmq.NOBLOCK)
                        sent += 1
            while caller.poll(0):
                rows = json.loads(caller.recv()).get("result", [])
                station.observer.answers += rows
                replies["measured" if rows else "refused"] += 1
        for socket in sockets:
            socket.close()
    return sent


def _is_served(station: TrialStation) -> bool:
    with suppress(InputError):
        return bool(station.measure("bench"))
    return False
