"""One daemon, watched as systemd and Prometheus would watch it."""

import socket
import sqlite3
import ssl
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from samples import batch, materials
from spectraqc.daemon.protocol.client import ask
from spectraqc.methods import build_identity
from stations import Bench, eventually, frozen
from tls import self_signed

TOKEN = "a-token-of-some-length"


class Systemd:
    """Its end of the notification socket."""

    def __init__(self, path):
        self.heard, self._socket = [], socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self._socket.settimeout(0.1)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        with suppress(OSError):
            while True:
                with suppress(TimeoutError):
                    self.heard += self._socket.recv(4096).decode().splitlines()

    @property
    def pings(self):
        return self.heard.count("WATCHDOG=1")

    def close(self):
        self._socket.close()


@dataclass
class Service:
    bench: Bench
    daemon: psutil.Process
    systemd: Systemd
    web: httpx.Client

    def codes(self):
        response = self.web.get("/health")
        codes = [reason["code"] for reason in response.json()["reasons"]]
        assert response.status_code == (503 if codes else 200)
        return codes

    def metrics(self):
        return {
            (sample.name.removeprefix("spectraqc_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(self.web.get("/metrics").text)
            for sample in family.samples
        }


@pytest.fixture(scope="module")
def started(module_bench, tmp_path_factory):
    bench, notify = module_bench, tmp_path_factory.mktemp("run") / "notify"
    certificate, key = self_signed(bench.folder)
    (bench.folder / "token.txt").write_text(f"{TOKEN}\r\n", "utf-16")  # as PowerShell saves it
    files = {"certificate": certificate.name, "private_key": key.name, "token_file": "token.txt"}
    bench.set("monitoring", port=0, frozen_s=2, least_free_gib=1e8, **files)
    labels, values = materials(10, seed=0)  # quicker to build than the scene's own library
    bench.add("simulator", build_identity(batch(values), labels, ranges=[(1200, 1750)]))
    with closing(Systemd(notify)) as systemd:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("NOTIFY_SOCKET", str(notify))
            patch.setenv("WATCHDOG_USEC", "400000")
            daemon = psutil.Process(bench.serve().pid)
        url = eventually(
            lambda: ask(bench.data, "status", 60)["services"]["monitoring"].get("address")
        )
        with httpx.Client(
            base_url=url,
            verify=ssl.create_default_context(cafile=certificate),
            headers={"Authorization": f"Bearer {TOKEN}"},
            trust_env=False,
            timeout=60,
        ) as web:
            yield Service(bench, daemon, systemd, web)


@pytest.fixture
def service(started):
    eventually(lambda: not started.codes())
    return started


def test_systemd_hears_from_the_daemon_and_its_children_cannot_reach_it(service):
    assert service.systemd.heard[0] == "READY=1"
    eventually(lambda: service.systemd.pings > 2)
    children = service.daemon.children()
    assert len(children) >= 2
    for child in children:
        assert not {"NOTIFY_SOCKET", "WATCHDOG_USEC"} & set(child.environ())


def test_a_low_disk_is_an_alarm_and_one_event_but_stops_nothing(cli, service):
    (alarm,) = ask(service.bench.data, "status", 60)["alarms"]
    assert "nearly full" in alarm
    assert "nearly full" in service.web.get("/health").json()["alarms"][0]
    assert [event["least_free_gib"] for event in service.bench.events("disk_low")] == [1e8]
    disk = cli("doctor", service.bench.path, "--json").lines[0]
    assert (disk["ok"], "nearly full" in disk["problem"]) == (False, True)


def test_the_metrics_count_what_the_record_holds(cli, service):
    for claim in ("alpha", "beta", "no such thing"):
        cli("measure", service.bench.path, "--expect", claim)
    metrics = eventually(lambda: (m := service.metrics()).get(("record_decisions",)) == 3 and m)
    verdicts = [row["verdict"] for row in service.bench.decisions()]
    assert len(verdicts) == 3
    for verdict in ("pass", "fail", "review", "invalid"):
        assert metrics["decisions_total", "nir", verdict] == verdicts.count(verdict)
    assert metrics["instrument_state", "nir", "ready"] == 1
    assert metrics["service_state", "monitoring", "ready"] == 1
    assert 0 < metrics["standard_age_seconds", "nir", "reference"] < 3600
    assert metrics["commit_seconds_count",] >= 4
    assert metrics["disk_free_bytes",] == pytest.approx(
        psutil.disk_usage(str(service.bench.data)).free, abs=4 << 30
    )


def test_only_the_token_opens_the_endpoints(service):
    for path in ("/health", "/metrics"):
        for given in ("", "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", b"Bearer \xe9"):
            assert service.web.get(path, headers={"Authorization": given}).status_code == 401
    assert service.web.post("/health").status_code == 405
    assert service.web.get("/").status_code == 404
    assert "Did you mean 'nir'" in service.web.get("/health?instrument=nirr").text


def test_a_frozen_daemon_is_unhealthy_and_starves_the_watchdog(service):
    with frozen(service.daemon.pid):
        eventually(lambda: service.codes() == ["frozen"])
        pings = service.systemd.pings
        assert service.metrics() == {("up",): 0, ("healthy",): 0}
        time.sleep(0.5)  # a silence can only be waited out
        assert service.systemd.pings == pings
    eventually(lambda: service.systemd.pings > pings)


def test_a_record_that_cannot_be_written_is_unhealthy_but_feeds_the_watchdog(cli, service):
    with closing(sqlite3.connect(service.bench.data / "records.db", timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        cli("measure", service.bench.path, "--timeout", 1)
        eventually(lambda: "record_error" in service.codes())
        pings = service.systemd.pings
        eventually(lambda: service.systemd.pings > pings)
        assert any("STATUS=The record cannot be written" in line for line in service.systemd.heard)
    metrics = eventually(lambda: (m := service.metrics()).get(("record_writable",)) and m)
    assert metrics["record_errors_total",] >= 1
    counted = sum(value for key, value in metrics.items() if key[0] == "decisions_total")
    assert counted == metrics["record_decisions",]


def test_a_killed_driver_is_counted(service):
    psutil.Process(ask(service.bench.data, "status", 60)["instruments"][0]["pid"]).kill()
    eventually(lambda: service.metrics().get(("restarts_total", "nir")) == 1)


def test_systemd_is_told_of_the_stop(started):
    started.daemon.terminate()
    assert started.bench.daemons[0].wait(60) == 0
    eventually(lambda: "STOPPING=1" in started.systemd.heard)
    assert "Traceback" not in started.bench.log
