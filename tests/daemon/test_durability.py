"""Nothing acknowledged is lost, and nothing is doubled."""

import sqlite3
from contextlib import closing, contextmanager

from samples import library
from spectraqc.daemon.protocol.client import ask
from spectraqc.methods import MethodFile
from stations import eventually


@contextmanager
def locked(bench):
    with closing(sqlite3.connect(bench.data / "records.db", timeout=60)) as db:
        db.execute("BEGIN IMMEDIATE")
        yield


def test_killing_every_process_in_mid_stream_leaves_each_sample_once(cli, bench):
    bench.replay(each=1500)
    deliveries = bench.folder / "deliveries.csv"
    deliveries.write_text(deliveries.read_text().replace("7,alpha,", "7,gamma,"))
    for _ in range(3):
        before = bench.count()
        bench.start()
        eventually(lambda before=before: bench.count() > before)
        bench.kill()
    assert 0 < bench.count() < 4500
    rows = bench.run_until_done()

    checked = cli(
        "check", bench.folder / "nir.sqm", deliveries, "--expect-column", "material", "--json"
    ).lines
    fields = ("sample_id", "verdict", "identity")
    assert [[row[f] for f in fields] for row in rows] == [
        [line[f] for f in fields] for line in checked
    ]
    assert {"pass", "fail"} <= {row["verdict"] for row in rows}
    assert [row["seq"] for row in rows] == list(range(1, 4501))
    assert len(bench.events("run_interrupted")) == 3
    assert cli("records", "verify", bench.path).status == 0
    assert len(bench.run_until_done()) == 4500


def test_a_conveyor_s_lost_tablets_are_counted(bench):
    bench.simulator(
        "tablet-line", mode="continuous", interval_s=0.001, conveyor=True, count=3000
    ).serve()
    with locked(bench):
        eventually(lambda: "cannot be written" in bench.log)
    eventually(lambda: bench.events("run_closed"))
    lost = sum(gap["lost"] for gap in bench.events("gap"))
    assert lost > 0
    assert lost + bench.count() == 3000


def test_an_activation_that_meets_a_locked_record_is_refused_and_leaves_the_old_method(cli, bench):
    bench.simulator().serve()
    new = MethodFile.of(library())
    new.write(path := bench.folder / "new.sqm")
    assert cli("methods", "submit", bench.path, path, "--name", "New", "--reason", "x").status == 0
    activate = ("methods", "activate", bench.path, new.hash[:12], "--reason", "Better.")
    with locked(bench):
        assert cli(*activate).refused("cannot be written", "nothing is done")
    eventually(lambda: bench.events("record_recovered"))
    (first,) = bench.events("method_activated")
    assert ask(bench.data, "sample", 60)[0]["method_hash"] == first["new"] != new.hash
    assert cli(*activate).status == 0
    assert ask(bench.data, "sample", 60)[0]["method_hash"] == new.hash
