"""Real daemons and a real server, through crashes of both."""

import pytest

from spectraqc.daemon.protocol.client import ask
from stations import eventually

pytestmark = pytest.mark.fleet


def status(station):
    return ask(station.data, "status", 60)


def link(station):
    return status(station)["services"]["fleet"]


def grows(size):
    before = size()
    eventually(lambda: size() > before)


def all_forward(centre, stations):
    """Wait until the centre has taken a new decision from each."""
    query = """SELECT decisions FROM spectraqc.copies CROSS JOIN spectraqc.head(chain)
        WHERE station = %s"""
    with centre.connect() as admin:
        for each in stations:
            grows(lambda name=each.name: admin.execute(query, [name]).fetchone()["decisions"])


def test_three_stations_end_identical_through_a_crash_of_the_server_and_of_a_station(
    server, centre, enrolled, cli
):
    running = {"mode": "continuous", "interval_s": 0.1, "auto_reference": True}
    stations = dock, press, _ = [
        enrolled(name).simulator("tablet-line", seed=seed, **running)
        for seed, name in enumerate(("dock", "press", "quay"))
    ]
    for each in stations:
        each.start()
    all_forward(centre, stations)

    server.crash()
    try:
        for each in stations:
            eventually(lambda each=each: link(each)["error"] and link(each).get("lag_rows", 0) > 3)
        assert status(dock)["alarms"][0].startswith("fleet: The centre")
        assert link(dock)["lag_s"] > 0
        for each in stations:
            grows(each.count)
    finally:
        server.start()
    all_forward(centre, stations)

    # With the blobs locked, the next batch stops with its rows written and not committed.
    with centre.connect() as admin, admin.transaction():
        admin.execute("LOCK spectraqc.blobs")
        waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND usename ~ %s"
        eventually(lambda: centre.query(waiting, "press"))
        press.kill()
    assert len(press.held()) < press.count()
    press.start()
    all_forward(centre, stations)

    eventually(lambda: not status(dock)["alarms"])
    for each in stations:
        ask(each.data, "stop", 60)
    for each in stations:
        assert each.daemons[-1].wait(90) == 0, each.log
        if "may lack the last rows" in each.log:  # a stop waits only seconds, however busy the PC
            assert cli("centre", "push", each.path).status == 0
        each.assert_identical()
        own = each.query("SELECT hash, 0 AS part, kind, content FROM blobs ORDER BY hash")
        assert each.held("blobs") == own
    assert press.events("run_interrupted")
    checked = cli("centre", "verify", "--json")
    assert checked.status == 0
    assert [(line["station"], line["decisions"], line["head"]) for line in checked.lines] == [
        (each.name, each.count(), each.query("SELECT hash FROM head")[0]["hash"])
        for each in stations
    ]


def test_a_hung_centre_holds_up_no_verdict_and_no_stop(server, enrolled, cli):
    dock = enrolled("dock", timeout_s=3600, flush_s=1).replay()
    with server.frozen():
        assert len(dock.run_until_done()) == 12
    assert "may lack the last rows" in dock.log
    dock.set("fleet", flush_s=80).run_until_done()
    dock.assert_identical()
    assert dock.held("events")[-1]["kind"] == "stopped"
    assert cli("centre", "push", dock.path, "--json").lines[0]["rows"] == 0


def test_a_centre_that_falls_silent_in_a_transaction_is_given_up(centre, enrolled, cli):
    dock = enrolled("dock", timeout_s=2).offline()
    dock.write(dock.decide())
    with centre.connect() as admin, admin.transaction():
        admin.execute("LOCK spectraqc.decisions IN SHARE MODE")
        assert cli("centre", "push", dock.path).refused("centre")
    assert not dock.held()
    assert cli("centre", "push", dock.set("fleet", timeout_s=60).path).status == 0
    dock.assert_identical()
