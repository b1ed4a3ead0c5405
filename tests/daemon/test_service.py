"""The daemon as its users meet it."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import zmq

from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.runtime import discovery
from stations import COMMAND, eventually, frozen


def test_an_operator_measures_drum_by_drum(cli, bench):
    bench.simulator().start()
    results = [
        cli("measure", bench.path, "--expect", "Starch", "--sample-id", f"D{n}", "--json")
        for n in (1, 2, 3)
    ]
    assert [result.status for result in results] == [0, 0, 1]
    for result, row in zip(results, bench.decisions(), strict=True):
        (line,) = result.lines
        assert (line["sample_id"], line["verdict"], line["hash"]) == (
            row["sample_id"],
            row["verdict"],
            row["hash"],
        )
        assert line["identity"] in (line["metadata"]["truth"]["material"], None)
    assert cli("measure", bench.path, "--instrument", "nri").refused("no instrument 'nri'")


def test_standards_are_captured_on_request(cli, bench):
    bench.simulator(auto_reference=False).serve()
    assert cli("measure", bench.path, "--json").lines[0]["reasons"][0]["code"] == "no_reference"
    assert [cli("capture", bench.path, role).status for role in ("dark", "reference")] == [0, 0]
    assert cli("measure", bench.path).status == 0


def test_standards_are_renewed_before_they_expire(bench):
    bench.simulator(mode="continuous", interval_s=0.1, count=30, reference_minutes=0.03)
    rows = bench.run_until_done()
    assert len({row["reference_hash"] for row in rows}) > 1
    assert "invalid" not in {row["verdict"] for row in rows}


def test_a_triggered_replay_says_when_it_is_used_up(cli, bench):
    bench.replay(each=1, mode="triggered").serve()
    assert [cli("measure", bench.path, "--json").lines[0]["identity"] for _ in range(3)] == [
        "alpha",
        "beta",
        "gamma",
    ]
    assert cli("measure", bench.path).refused("no more samples")


def test_measuring_needs_a_daemon(cli, bench):
    assert cli("measure", bench.replay().path).refused("No daemon is running")


def test_injected_faults_never_pass(bench):
    expected = {
        "saturated": "saturated",
        "lamp_off": "too_dark",
        "no_sample": "flat",
        "not_finite": "not_finite",
        "wrong_range": "reference_mismatch",
        "noisy": "too_noisy",
        "shifted": "no_match",
    }
    faults = [{"at": at, "kind": kind} for at, kind in enumerate(expected, 4)]
    rows = bench.simulator(mode="continuous", count=11, faults=faults).run_until_done()
    assert [row["codes"][0] for row in rows[3:10]] == list(expected.values())
    assert rows[10]["verdict"] == "pass"


def test_failing_drivers_are_restarted_and_do_not_stop_the_others(bench):
    for kind in ("hang", "crash", "disconnect"):
        bench.simulator(
            name=kind, mode="continuous", count=6, timeout_s=3, faults=[{"at": 4, "kind": kind}]
        )
    rows = bench.replay(name="steady").run_until_done()
    for kind in ("hang", "crash", "disconnect"):
        assert [r["sample_id"] for r in rows if r["instrument"] == kind] == [
            f"drum-0000{n}" for n in range(1, 7)
        ]
    errors = {e["instrument"]: e["error"] for e in bench.events("run_interrupted")}
    assert "silent" in errors["hang"]
    assert "status 70" in errors["crash"]
    assert any("unplugged" in (event["error"] or "") for event in bench.events("run_closed"))
    assert len({r["run"] for r in rows if r["instrument"] == "steady"}) == 1


def test_a_measurement_that_kills_its_driver_is_reported_and_the_next_works(cli, bench):
    bench.simulator(faults=[{"at": 2, "kind": "crash"}]).serve()
    assert cli("measure", bench.path).status == 0
    assert cli("measure", bench.path).refused("failed while measuring")
    assert cli("measure", bench.path).status == 0


def test_a_full_queue_at_one_instrument_turns_nobody_away_from_another(bench):
    bench.simulator(name="stuck", timeout_s=600).simulator(name="free").start()
    eventually(lambda: len(bench.events("run_opened")) == 2)
    address, key = discovery.find(bench.data)
    order = {"key": key, "action": "sample", "instrument": "stuck", "operator": "x"}
    with zmq.Context() as context, context.socket(zmq.DEALER) as caller:
        caller.linger, caller.rcvtimeo = 0, 90_000
        caller.connect(address)
        with frozen(ask(bench.data, "status", 60)["instruments"][0]["pid"]):
            for _ in range(101):
                caller.send_json({**order, "deadline": time.time() + 600})
            refusal = caller.recv_json()
            (row,) = ask(bench.data, "sample", 60, instrument="free")
        served = [caller.recv_json()["result"][0]["instrument"] for _ in range(100)]
    assert refusal == {"error": "100 requests are already waiting for stuck.", "cause": "busy"}
    assert (row["instrument"], served) == ("free", ["stuck"] * 100)


def test_a_second_daemon_on_the_folder_is_refused(cli, bench):
    bench.simulator().serve()
    assert bench.start().wait(120) == 2
    assert "already running" in bench.log
    assert cli("measure", bench.path).status == 0


@pytest.mark.parametrize("how", ["signal", "command"])
def test_a_clean_stop_closes_the_run_with_its_count(cli, bench, how):
    daemon = bench.simulator("tablet-line", mode="continuous").serve()
    eventually(bench.count)
    if how == "signal":
        daemon.terminate()
    else:
        assert cli("stop", bench.path).status == 0
    assert daemon.wait(120) == 0
    (closed,) = bench.events("run_closed")
    assert (closed["status"], closed["samples"]) == ("stopped", bench.count())
    assert "stopped" in (bench.data / "daemon.log").read_text().splitlines()[-1]
    assert not (bench.data / "endpoints.json").exists()


def test_garbage_on_every_socket_is_counted_and_harms_nothing(cli, bench):
    bench.simulator().serve()
    endpoints, rng = bench.endpoints, np.random.default_rng(0)
    for name in ("frames", "control", "publish"):
        with socket.create_connection(
            ("127.0.0.1", int(endpoints[name].rpartition(":")[2]))
        ) as raw:
            raw.sendall(rng.bytes(300))
    keyless = {"key": "guess", "action": "stop", "deadline": 0, "operator": "x"}
    with zmq.Context() as context:
        for name in ("frames", "control"):
            with context.socket(zmq.DEALER) as sender:
                sender.connect(endpoints[name])
                for parts in ([b""], [rng.bytes(50)] * 3, [b"[]"], [json.dumps(keyless).encode()]):
                    sender.send_multipart(parts)
    eventually(lambda: cli("status", bench.path, "--json").lines[0]["garbage"] >= 8)
    assert cli("measure", bench.path).status == 0
    assert len(bench.events("garbage")) == 1
    assert bench.count() == 1


def test_the_manual_s_ten_line_subscriber_sees_only_what_is_on_disk(bench):
    page = (Path(__file__).parents[2] / "docs/stream.md").read_text("utf-8")
    script = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert len(script.splitlines()) <= 10
    bench.simulator(mode="continuous", interval_s=0.02).serve()
    with subprocess.Popen(
        [sys.executable, "-uc", script], cwd=bench.folder, stdout=subprocess.PIPE, text=True
    ) as follower:
        try:
            for _ in range(5):
                seq, sample_id, verdict = follower.stdout.readline().split()
                found = bench.query("SELECT sample_id, verdict FROM decisions WHERE seq = ?", seq)
                assert found == [{"sample_id": sample_id, "verdict": verdict}]
        finally:
            follower.kill()


def test_a_pipe_that_nobody_reads_does_not_stop_the_daemon(bench):
    bench.simulator("tablet-line", mode="continuous", count=50)
    reading, writing = os.pipe()
    try:
        os.set_blocking(writing, False)
        with suppress(BlockingIOError):
            while True:
                os.write(writing, b"x" * 4096)
        os.set_blocking(writing, True)
        subprocess.run(
            [COMMAND, "run", bench.path, "--until-done"], stderr=writing, timeout=90, check=True
        )
    finally:
        os.close(reading)
        os.close(writing)
    assert bench.count() == 50
