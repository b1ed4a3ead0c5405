"""Deliveries, batches, drift and reference results, through the running daemon."""

import shutil

import numpy as np
import pytest
from scipy import stats

from samples import assay, blends, library, materials, pure, write_table
from spectraqc.daemon.protocol.client import ask
from stations import Bench, eventually

TRUTH = 50 + np.resize([-0.6, 0.6, 0.3, -0.3, 0], 90)  # of the tablets on the belt


@pytest.fixture(scope="module")
def station(module_bench):
    """One daemon. No test takes samples from another's files."""
    bench = module_bench.set("monitoring", least_free_gib=1e9)
    alpha, beta = materials(10, seed=1)[1][[range(10), range(10, 20)]]
    drums = [alpha[0], alpha[1], beta[0], beta[1], alpha[2], alpha[3], np.zeros(200), alpha[4]]
    write_table(bench.folder / "drums.csv", drums)
    write_table(bench.folder / "sacks.csv", [alpha[5], beta[2]], Lot=["L1"] * 2, Container="Ab")
    for name in ("drums", "sacks"):
        bench.add("replay", library(), name, files=[f"{name}.csv"], mode="triggered")
    bench.simulator("kiosk", name="kiosk", faults=[{"at": 3, "kind": "saturated"}])
    bench.simulator("tablet-line", name="line")
    bench.simulator("tablet-line", name="spare", auto_reference=False).serve()
    eventually(lambda: len(bench.events("run_opened")) == 5)
    return bench


@pytest.fixture(scope="module")
def restarted(tmp_path_factory):
    """A power cut came 15 units into the press's batch, and 60 tablets down the belt."""
    bench, rng = Bench(tmp_path_factory.mktemp("restarted")), np.random.default_rng(0)
    units = blends(np.r_[50, np.tile([46.5, 53.5], 5), np.full(20, 50), 50], seed=1)
    write_table(bench.folder / "press.csv", np.vstack([units, units[-1] + 0.05 * pure("gamma")]))
    tablets = blends(TRUTH + np.r_[np.zeros(60), np.full(30, 1.2)], seed=1)
    tablets[80:] += rng.normal(0, 2.5e-4, (10, 200))  # the lamp grows noisy
    write_table(bench.folder / "belt.csv", tablets, batch=["B"] * 90)
    bench.add("replay", assay(), "press", files=["press.csv"], mode="triggered")
    bench.add("replay", assay(), "belt", files=["belt.csv"], mode="triggered", drift_baseline=50)
    try:
        bench.serve()
        measure(bench, "press", 1)
        start = {"kind": "batch_started", "batch": "<B1>", "rule": {"label_claim": 50}}
        ask(bench.data, "note", 60, instrument="press", note=start)
        measure(bench, "press", 15)
        measure(bench, "belt", 60)
        bench.kill()
        bench.serve()
        yield bench
    finally:
        bench.kill()


def measure(bench, instrument, count, **labels):
    return [ask(bench.data, "sample", 60, instrument=instrument, **labels)[0] for _ in range(count)]


def rows_of(bench, instrument):
    return [row for row in bench.decisions() if row["instrument"] == instrument]


def certificate(cli, bench, seq):
    cli("records", "certificate", bench.path, seq, "-o", page := bench.folder / "c.html")
    return page.read_text("utf-8")


def test_a_delivery_shows_what_is_untested_and_a_retest_hides_nothing(cli, station):
    opening = "delivery", "open", station.path, "--lot", "L7", "--containers", 4, "--replicates", 2
    assert cli(*opening, "--material", "alpah").refused("Did you mean 'alpha'")
    assert cli(*opening, "--material", "ALPHA").status == 0

    def scan(*options):
        return cli("measure", station.path, "--instrument", "drums", "--lot", "l7", *options)

    assert scan("--container", 5).refused("no container '5'")
    assert scan().refused("--container")
    assert scan("--container", 1, "--expect", "beta").refused("delivered as alpha")
    assert [scan("--container", n).status for n in (1, 2)] == [0, 1]
    assert cli("delivery", "list", station.path, "--json").lines[0]["verdict"] == "fail"
    retested = scan("--container", 2)
    assert (retested.status, "did not pass, and they stand" in retested.err) == (0, True)
    assert scan("--container", 3).status == 1

    shown = cli("delivery", "show", station.path, "--lot", "L7", "--json")
    assert (shown.status, shown.lines[0]["untested"]) == (1, ["3", "4"])
    assert [
        (c["status"], [s["verdict"] for s in c["scans"]]) for c in shown.lines[0]["containers"]
    ] == [
        ("pass", ["pass", "pass"]),
        ("review", ["fail", "fail", "pass", "pass"]),
        ("untested", ["invalid", "pass"]),
        ("untested", []),
    ]
    first, _, *failed, retest = rows_of(station, "drums")[:5]
    assert [first[key] for key in ("sample_id", "expected", "lot", "container")] == [
        "L7/1",
        "alpha",
        "L7",
        "1",
    ]
    cli(*opening, "--material", "alpha")
    again = cli("delivery", "show", station.path, "--lot", "L7").out
    assert "4 of 4 containers untested" in again
    assert "scans that did not pass: {}, {}".format(*(row["seq"] for row in failed)) in again

    doubts = "Decisions: {} (fail), {} (fail).".format(*(row["seq"] for row in failed))
    assert doubts not in certificate(cli, station, first["seq"])
    assert doubts in certificate(cli, station, retest["seq"])

    coded = [*opening, "--material", "alpha", "--json", "--gtin"]
    assert cli(*coded, "9506000134353").refused("not a GTIN")
    assert cli(*coded, "950 6000134352").lines[0]["gtin"] == "09506000134352"
    assert cli(*opening, "--material", "alpha", "--containers", "a 1,A  1").refused("same name")


def test_files_join_a_delivery_and_the_wrong_material_does_not_pass_it(cli, station):
    booking = "--material", "alpha", "--lot", "L1", "--containers", "a, B"
    cli("delivery", "open", station.path, *booking)
    right, wrong = measure(station, "sacks", 2)
    assert right["verdict"] == wrong["verdict"] == "pass"
    (summary,) = cli("delivery", "show", station.path, "--lot", "L1", "--json").lines
    assert [container["status"] for container in summary["containers"]] == ["pass", "fail"]
    assert "No label was checked" in certificate(cli, station, wrong["seq"])


def test_collected_spectra_release_nothing_and_build_a_library(cli, station):
    collecting = "--instrument", "kiosk", "--label", "New product", "--count", 5, "--json"
    verdicts = [line["verdict"] for line in cli("collect", station.path, *collecting).lines]
    assert verdicts == ["review", "review", "invalid", "review", "review"]
    table, method = station.folder / "new.csv", station.folder / "new.sqm"
    cli("records", "export", station.path, "--collected", "-o", table)
    (built,) = cli("build", "identity", table, "--label", "material", "-o", method, "--json").lines
    assert built["materials"] == {"New product": 4}
    assert cli("check", station.folder / "kiosk.sqm", table).status == 0  # so they are absorbance
    assert cli("records", "replay", station.path).status == 0


def test_a_case_report_says_what_is_simulated_and_is_not_made_of_an_altered_row(
    cli, station, bench
):
    measure(station, "kiosk", 1, sample_id="c1")
    shutil.copy(station.path, bench.path)
    bench.data.mkdir()
    station.query("VACUUM INTO ?", str(bench.data / "records.db"))
    reporting = ["case", bench.path, "c1", "--report", bench.folder / "c.html"]
    cli(*reporting)
    assert "SIMULATED DATA" in (bench.folder / "c.html").read_text("utf-8")
    bench.tamper("UPDATE decisions SET verdict = 'pass', operator = 'someone else'")
    assert cli(*reporting).refused("altered")


def test_status_gives_the_alarms_and_what_stands_in_an_instruments_way(cli, station):
    said = cli("status", station.path).out
    assert "ALARM: The disk is nearly full" in said
    assert "No dark has been captured" in said


def test_only_the_lines_own_units_count_and_no_report_replaces_the_record(cli, station):
    path, page = station.path, station.folder / "b.html"
    cli("batch", "start", path, "B", "--label-claim", 100, "--instrument", "line")
    measure(station, "line", 4, lot="B")
    measure(station, "spare", 2, lot="B")
    closed = cli("batch", "close", path, "--instrument", "line", "--json")
    measure(station, "line", 2, lot="B")
    shown = cli("batch", "show", path, "--json", "--report", page)
    assert (shown.status, sum(shown.lines[0]["decisions"].values())) == (1, 4)
    assert shown.lines[0].items() <= closed.lines[0].items()
    assert "SIMULATED DATA" in page.read_text("utf-8")

    for name in ("records.db", "records.db-wal"):
        assert cli("batch", "show", path, "--report", station.data / name).refused("overwrite")
    assert cli("records", "verify", path).status == 0


def test_a_batch_goes_through_both_stages_across_a_restart(cli, restarted):
    bench, press = restarted, ("--instrument", "press")
    starting = "batch", "start", bench.path, *press, "--label-claim", 50
    assert cli(*starting, "B2").refused("still open")
    measure(bench, "press", 15)

    measured = 2 * np.array([row["value"] for row in rows_of(bench, "press")[1:]])
    stages = bench.events("uniformity")
    assert [(each["stage"], each["verdict"]) for each in stages] == [(1, "review"), (2, "pass")]
    assert stages[0]["acceptance_value"] == pytest.approx(2.4 * measured[:10].std(ddof=1))
    running = cli("status", bench.path, "--json").lines[0]["instruments"][0]["batch"]
    assert running["running_acceptance_value"] == pytest.approx(2 * measured.std(ddof=1))
    assert cli("batch", "show", bench.path).status == 0

    measure(bench, "press", 2)
    closed = cli("batch", "close", bench.path, *press, "--json")
    assert (closed.status, closed.lines[0]["reasons"][0]["code"]) == (1, "units_not_assayed")
    assert cli(*starting, "<b1>").refused("already has")
    cli("batch", "show", bench.path, "<B1>", "--report", bench.folder / "r.html")
    assert "Batch &lt;B1&gt;" in (bench.folder / "r.html").read_text("utf-8")


def test_drift_raises_alarms_in_the_record_and_the_lab_shows_the_bias(cli, restarted):
    bench, belt = restarted, (restarted.path, "--instrument", "belt")
    assert cli("drift", "show", *belt).status == 0
    assert cli("batch", "show", bench.path, "B", "--label-claim", 50).status == 0
    measure(bench, "belt", 30)

    assert len(bench.events("charts_set")) == 1
    alarms = {
        (a["chart"], a["rule"]): int(a["sample_id"][1:])
        for a in reversed(bench.events("drift_alarm"))
    }
    assert 60 < alarms["assay", "ewma"] < 70
    assert 80 < alarms["log_residual", "ewma"] <= 90
    assert cli("drift", "show", *belt, "--report", bench.folder / "d.html").status == 1

    lab = bench.folder / "lab.csv"
    lab.write_text("sample_id,hplc\ns61,1\nnobody,2\n")
    assert cli("lab", "enter", bench.path, lab, "--column", "hplc").refused("'nobody'")
    for shift in (5, 0):  # the second entry corrects the first
        lab.write_text(
            "sample_id,hplc\n" + "".join(f"s{n + 1},{TRUTH[n] + shift}\n" for n in range(55, 70))
        )
        assert cli("lab", "enter", bench.path, lab, "--column", "hplc").status == 0
    result = cli("lab", "compare", bench.path, "--json", "--report", bench.folder / "l.html")
    predicted = np.array([row["value"] for row in rows_of(bench, "belt")[55:70]])
    assert (result.status, result.lines[0]["n"]) == (1, 15)
    assert result.lines[0]["bias"] == pytest.approx(np.mean(predicted - TRUTH[55:70]))
    assert result.lines[0]["p_value"] == pytest.approx(
        stats.ttest_rel(predicted, TRUTH[55:70]).pvalue
    )

    assert cli("drift", "reset", *belt, "--reason", "new lamp").status == 0
    assert cli("drift", "show", *belt).refused("no control limits")
    assert cli("records", "verify", bench.path).status == 0
