"""The disk alarm, the log, health and metrics, each without a daemon."""

import asyncio
import json
import os
import socket
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from prometheus_client import generate_latest

from rows import event, typed
from spectraqc.algorithms.errors import InputError
from spectraqc.config.monitoring import MonitoringSection
from spectraqc.config.station import StationFile
from spectraqc.daemon.monitoring import disk, launch, server
from spectraqc.daemon.monitoring.metrics import StatusCollector
from spectraqc.daemon.monitoring.systemd import Notifier
from spectraqc.daemon.monitoring.tally import Tally
from spectraqc.daemon.plant.results import InstrumentState
from spectraqc.daemon.protocol.readiness import reasons_not_ready
from spectraqc.daemon.runtime.logs import log, logging_to
from spectraqc.daemon.runtime.station import Station

LAPSED = {"code": "qualification_lapsed", "message": "It has lapsed."}


def station_file(folder, **monitoring):
    station = {"name": "test", "data_dir": folder}
    return StationFile(station=station, instruments=[{}], monitoring=monitoring)


def status(tally=None, services=None, **changes):
    if "qualification" in changes:
        idle = {"enforced": False, "under_way": False, "expires_utc": None}
        changes["qualification"] = idle | changes["qualification"]
    sound = {
        "state": "ready",
        "error": None,
        "health": {"temperature_c": 31.5},
        "captured_utc": {"dark": "1970-01-01T00:01:00.000000Z"},
        "standards_fault": None,
        "qualification": None,
        "method": {"reason": None},
        "method_hash": "ab",
        "out_of_control": [],
    }
    return {
        "station": 'dock "1"\n',
        "software": "spectraqc",
        "time_utc": "1970-01-01T00:02:30.000000Z",
        "record_error": None,
        "alarms": [],
        "free_bytes": None,
        "garbage": 0,
        "head": {"decisions": 0},
        "tally": (tally or Tally(["a", "b"])).as_dict(),
        "services": services or {},
        "instruments": [{**sound, "name": "a", **changes}, {**sound, "name": "b"}],
    }


@pytest.mark.parametrize(
    ("was_low", "free_gib", "kinds"),
    [
        (False, [20, 10, 9.9, 5, 10.5, 9, 11.1, 10.5], {2: "disk_low", 6: "disk_cleared"}),
        (True, [9, 10.5, 12], {2: "disk_cleared"}),
    ],
)
def test_the_disk_alarm_comes_once_and_clears_once(monkeypatch, tmp_path, was_low, free_gib, kinds):
    readings = (SimpleNamespace(free=int(each * 2**30)) for each in free_gib)
    monkeypatch.setattr(disk, "shutil", SimpleNamespace(disk_usage=lambda _: next(readings)))
    monkeypatch.setattr(disk, "EVERY_S", 0)
    watch = disk.DiskWatch(tmp_path, 10, was_low)
    assert {n: e.kind for n in range(len(free_gib)) for e in watch.poll()} == kinds
    assert watch.alarm is None


def test_a_disk_that_has_gone_is_an_alarm(tmp_path):
    watch = disk.DiskWatch(tmp_path / "gone", 1, False)
    assert not watch.poll()
    assert "cannot be read" in watch.alarm


def test_the_log_keeps_its_newest_lines_within_its_bounds(tmp_path):
    with logging_to(station_file(tmp_path, log_mib=1 / 256, log_backups=2), console=False):
        for number in range(1000):
            log.info("line %d", number)
    files = sorted(tmp_path.iterdir(), reverse=True)
    assert [each.name for each in files] == ["daemon.log.2", "daemon.log.1", "daemon.log"]
    assert all(each.stat().st_size <= 4096 for each in files)
    kept = [int(line.split()[-1]) for each in files for line in each.read_text().splitlines()]
    assert kept == list(range(kept[0], 1000))


def test_a_log_that_cannot_be_renamed_loses_nothing(monkeypatch, tmp_path):
    def in_use(*_):
        raise PermissionError

    monkeypatch.setattr(os, "rename", in_use)
    with logging_to(station_file(tmp_path, log_mib=0.001), console=False):
        for number in range(200):
            log.info("line %d", number)
    assert len((tmp_path / "daemon.log").read_text().splitlines()) == 200


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_prints_and_raises_nothing_and_the_lost_lines_are_counted(
    capsys, monkeypatch, tmp_path
):
    monkeypatch.setattr(log, "propagate", False)  # pytest could not report the bad character
    path = tmp_path / "daemon.log"
    path.symlink_to("/dev/full")
    with logging_to(station_file(tmp_path), console=False):
        log.info("lost as the daemon ends")
    with logging_to(station_file(tmp_path), console=False):
        for _ in range(50):
            log.info("lost")
        path.unlink()
        log.info("kept \udcff")
    assert capsys.readouterr() == ("", "")
    first, second = path.read_text().splitlines()
    assert first.endswith("Lines lost: 50.")
    assert second.endswith("kept \\udcff")


def test_another_process_s_watchdog_is_not_fed_and_a_systemd_that_reads_nothing_does_no_harm(
    monkeypatch,
):
    name = f"spectraqc-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid() + 1))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        notifier = Notifier()
        notifier.poll(False, "two\nREADY=0")
        notifier.poll(True, None)
        assert systemd.recv(99) == b"READY=1\nSTATUS=two READY=0"
        assert systemd.recv(99) == b"STOPPING=1\nSTATUS=Stopping"
        for number in range(2000):  # more than its queue holds
            notifier.poll(False, str(number))


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, []),
        ({"state": "restarting", "error": "Unplugged."}, ["not_ready"]),
        ({"standards_fault": {"code": "stale_reference", "message": ""}}, ["stale_reference"]),
        ({"method": {"reason": {"code": "method_retired", "message": ""}}}, ["method_retired"]),
        ({"qualification": {"enforced": True, "reason": LAPSED}}, ["qualification_lapsed"]),
        ({"qualification": {"enforced": False, "reason": LAPSED}}, []),
        ({"qualification": {"under_way": True, "presented_by": "operator"}}, ["qualifying"]),
    ],
)
def test_health_names_what_stops_a_verdict_and_no_plc_is_told_ready(changes, codes):
    assert [each.code for each in reasons_not_ready(status(**changes))] == codes
    own, other = (InstrumentState.of(status(**changes), name) for name in "ab")
    assert (own.alive and not own.blocked, other.blocked) == (not codes, False)


def test_with_no_token_only_loopback_names_are_answered_and_instruments_stand_apart():
    app = server.Endpoints(SimpleNamespace(status=lambda: status(state="finished")), None)

    async def code(path, host):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:  # no socket
            return (await client.get(f"http://localhost{path}", headers={"Host": host})).status_code

    assert asyncio.run(code("/health", "localhost:9470")) == 503
    assert asyncio.run(code("/health?instrument=b", "[::1]:9470")) == 200
    assert asyncio.run(code("/metrics", "127.0.0.1.example")) == 403


def test_metrics_give_gaps_ages_and_whatever_a_service_counts():
    tally = Tally(["a", "b"])
    entries = [
        event("run_interrupted", "a"),
        event("started"),
        *(event("gap", "a", lost=lost) for lost in (3, 4)),
        *(event("run_closed", "b", status=each) for each in ("failed", "stopped")),
    ]
    entries = [*map(typed, entries)]
    with pytest.raises(OSError, match="full"), tally.committing(entries):
        raise OSError("full")
    with tally.committing(entries):
        pass
    fleet = {"state": "waiting", "error": "Down.", "pid": 7, "lag": {"rows": 12}, "to": "x"}
    qualification = {"expires_utc": "1970-01-02T00:00:00.000000Z"}
    snapshot = StatusCollector(status(tally, {"fleet": fleet}, qualification=qualification))
    lines = generate_latest(snapshot).decode().replace("spectraqc_", "").splitlines()
    assert set(lines) >= {
        'gaps_total{instrument="a"} 2.0',
        'lost_samples_total{instrument="a"} 7.0',
        'restarts_total{instrument="a"} 0.0',
        'restarts_total{instrument="b"} 1.0',
        "record_errors_total 1.0",
        "commit_seconds_count 1.0",
        'temperature_celsius{instrument="a"} 31.5',
        'standard_age_seconds{instrument="a",standard="dark"} 90.0',
        'qualification_expiry_time_seconds{instrument="a"} 86400.0',
        'service_state{service="fleet",state="waiting"} 1.0',
        'service_error{service="fleet"} 1.0',
        f'station_info{{software="spectraqc",station={json.dumps(status()["station"])}}} 1.0',
    }
    assert [line for line in lines if line.startswith("service_value")] == [
        'service_value{key="lag.rows",service="fleet"} 12.0'
    ]


@pytest.mark.parametrize("given", [{}, {"certificate": "c.pem"}, {"token_file": "t"}])
def test_beyond_loopback_it_needs_tls_and_a_token(given):
    with pytest.raises(ValueError, match="beyond loopback"):
        MonitoringSection(host="0.0.0.0", port=9470, **given)


@pytest.mark.parametrize(
    ("key", "words"), [("token_file", "16 to 1000"), ("certificate", "must be PEM")]
)
def test_a_bad_token_or_certificate_stops_the_start(tmp_path, key, words):
    (tmp_path / "bad.txt").write_text("short")
    file = station_file(tmp_path, port=0, **{key: tmp_path / "bad.txt"})
    with pytest.raises(InputError, match=words):
        launch.services(Station(file, {}, ""), None, until_done=False)


def test_a_busy_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = MonitoringSection(port=taken.getsockname()[1])
        with pytest.raises(InputError, match="cannot listen"):
            server.serve(print, tmp_path, settings, None)
