"""The seals that a running daemon writes, and its alarms."""

from contextlib import closing

import pytest

from chains import cut
from histories import History
from samples import assay
from spectraqc.config.station import station_file
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.records.seals.seal_file import Seal
from spectraqc.daemon.sealing import Sealer
from stations import eventually

# Loaded by each of the daemon's processes: a share whose server has stopped answering.
HANGING = """
import pathlib, threading
iterdir = pathlib.Path.iterdir
pathlib.Path.iterdir = lambda p: threading.Event().wait() if p.name == "share" else iterdir(p)
"""


@pytest.fixture
def share(bench):
    bench.replay(mode="triggered").set("seals", folder="share", interval_minutes=0.002)
    (bench.folder / "share").mkdir()
    return bench.folder / "share"


def alarms(bench):
    return " ".join(ask(bench.data, "status", 60)["alarms"])


def sealed(share):
    return [Seal.read(path) for path in sorted(share.iterdir()) if path.stat().st_size]


def test_a_station_seals_by_itself_and_a_cut_tail_is_an_alarm_until_explained(cli, bench, share):
    bench.serve()
    for _ in range(3):
        ask(bench.data, "sample", 60)
    eventually(lambda: any(seal.decisions == 3 for seal in sealed(share)))
    away = share.rename(share.with_name("away"))
    eventually(lambda: "share cannot be read" in alarms(bench))
    assert ask(bench.data, "sample", 60)[0]["seq"] == 4
    assert not share.exists()
    away.rename(share)
    eventually(lambda: not alarms(bench))
    assert cli("stop", bench.path).status == 0
    before = sealed(share)
    assert before[-1].head == bench.events("stopped")[0]["hash"]
    assert len({seal.head for seal in before}) == len(before)
    assert cli("records", "verify", bench.path, "--seal", share).status == 0

    cut(bench, 2)
    (bench.data / "last-seal.json").unlink()
    assert cli("records", "seal", bench.path).status == 1
    bench.serve()
    eventually(lambda: "explain event" in alarms(bench))
    assert cli("stop", bench.path).status == 0
    (found,) = bench.events("seal_contradicted")

    bench.serve()  # a restart neither ends the alarm nor repeats the event
    eventually(lambda: "explain event" in alarms(bench))
    assert (found["decisions"], sealed(share)) == (4, before)
    assert cli("records", "explain", bench.path, found["seq"], "--reason", "Case 12.").status == 0
    eventually(lambda: len(sealed(share)) > len(before) and not alarms(bench))
    assert cli("records", "verify", bench.path, "--seal", share).status == 1
    assert bench.events("seal_contradicted") == [found]


def test_a_share_that_hangs_holds_up_neither_a_verdict_nor_the_stop(cli, bench, share, monkeypatch):
    (site := bench.folder / "site").mkdir()
    (site / "sitecustomize.py").write_text(HANGING)
    monkeypatch.setenv("PYTHONPATH", str(site))
    daemon = bench.serve()
    eventually(lambda: ask(bench.data, "status", 60)["services"]["seals"].get("visit"))
    assert ask(bench.data, "sample", 60)[0]["verdict"] == "pass"
    assert (cli("stop", bench.path).status, daemon.wait(60)) == (0, 0)
    assert "not sealed in time" in bench.log


def test_a_seal_made_by_hand_is_checked_at_the_start(cli, bench):
    history = History(bench, assay())
    history.add_blends([50] * 3)
    cli("records", "seal", history.write().path)
    cut(bench, 2)
    with closing(Sealer.of(station_file(bench.path), 0)) as sealer:
        assert "last-seal.json" in eventually(lambda: sealer.poll() or sealer.status["error"])
        assert [each.kind for each in sealer.findings()] == ["seal_contradicted"]
