"""Deliveries, batches, drift and reference results, through the running daemon."""

from contextlib import closing

import numpy as np
import pytest
from scipy import stats

from samples import assay, blends, library, materials, pure, write_table
from spectraqc.daemon.books.line import glance
from spectraqc.daemon.client import ask
from spectraqc.daemon.records.entries import Entry
from spectraqc.daemon.records.reader import open_record
from spectraqc.daemon.records.writer import Writer


def measure(bench, count):
    return [ask(bench.data, "sample", 60)[0] for _ in range(count)]


def test_a_delivery_shows_what_is_untested_and_a_retest_hides_nothing(cli, bench):
    alpha, beta = materials(10, seed=1)[1][[range(10), range(10, 20)]]
    scans = [alpha[0], alpha[1], beta[0], beta[1], alpha[2], alpha[3], np.zeros(200), alpha[4]]
    write_table(bench.folder / "t.csv", scans)
    bench.add("replay", library(), files=["t.csv"], mode="triggered").serve()
    opening = ["delivery", "open", bench.path, "--lot", "L7", "--containers", 4, "--replicates", 2]
    assert cli(*opening, "--material", "alpah").refused("Did you mean 'alpha'")
    assert cli(*opening, "--material", "ALPHA").status == 0

    def scan(*options):
        return cli("measure", bench.path, "--lot", "l7", *options)

    assert scan("--container", 5).refused("no container '5'")
    assert scan().refused("--container")
    assert scan("--container", 1, "--expect", "beta").refused("delivered as alpha")
    assert [scan("--container", n).status for n in (1, 2)] == [0, 1]
    assert cli("delivery", "list", bench.path, "--json").lines[0]["verdict"] == "fail"
    assert [scan("--container", n).status for n in (2, 3)] == [0, 1]

    shown = cli("delivery", "show", bench.path, "--lot", "L7", "--json")
    assert (shown.status, shown.lines[0]["untested"]) == (1, ["3", "4"])
    assert [
        (c["status"], [s["verdict"] for s in c["scans"]]) for c in shown.lines[0]["containers"]
    ] == [
        ("pass", ["pass", "pass"]),
        ("review", ["fail", "fail", "pass", "pass"]),
        ("untested", ["invalid", "pass"]),
        ("untested", []),
    ]
    first = bench.decisions()[0]
    assert [first[key] for key in ("sample_id", "expected", "lot", "container")] == [
        "L7/1",
        "alpha",
        "L7",
        "1",
    ]
    cli(*opening, "--material", "alpha")
    again = cli("delivery", "show", bench.path, "--lot", "L7").out
    assert "4 of 4 containers untested" in again
    assert "scans that did not pass: 3, 4" in again

    for seq, doubted in ((1, False), (5, True)):  # container 1, and the retest of container 2
        cli("records", "certificate", bench.path, seq, "-o", page := bench.folder / "c.html")
        assert ("Decisions: 3 (fail), 4 (fail)." in page.read_text("utf-8")) is doubted

    coded = [*opening, "--material", "alpha", "--json", "--gtin"]
    assert cli(*coded, "9506000134353").refused("not a GTIN")
    assert cli(*coded, "950 6000134352").lines[0]["gtin"] == "09506000134352"
    assert cli(*opening, "--material", "alpha", "--containers", "a 1,A  1").refused("same name")


def test_files_join_a_delivery_and_the_wrong_material_does_not_pass_it(cli, bench):
    write_table(
        bench.folder / "t.csv", materials(1, seed=1)[1][:2], Lot=["L1"] * 2, Container=["A", "b"]
    )
    bench.add("replay", library(), files=["t.csv"], mode="triggered").serve()
    cli(
        "delivery", "open", bench.path, "--material", "alpha", "--lot", "L1", "--containers", "a, B"
    )
    assert [result["verdict"] for result in measure(bench, 2)] == ["pass", "pass"]
    (summary,) = cli("delivery", "show", bench.path, "--lot", "L1", "--json").lines
    assert [container["status"] for container in summary["containers"]] == ["pass", "fail"]
    cli("records", "certificate", bench.path, 2, "-o", page := bench.folder / "c.html")
    assert "No label was checked" in page.read_text("utf-8")


def test_collected_spectra_release_nothing_and_build_a_library(cli, bench):
    bench.simulator("kiosk", faults=[{"at": 3, "kind": "saturated"}]).serve()
    result = cli("collect", bench.path, "--label", "New product", "--count", 5, "--json")
    assert [line["verdict"] for line in result.lines] == ["review"] * 2 + ["invalid"] + [
        "review"
    ] * 2
    table, method = bench.folder / "new.csv", bench.folder / "new.sqm"
    cli("records", "export", bench.path, "--collected", "-o", table)
    (built,) = cli("build", "identity", table, "--label", "material", "-o", method, "--json").lines
    assert built["materials"] == {"New product": 4}
    assert cli("check", bench.folder / "nir.sqm", table).status == 0  # so they are absorbance
    assert cli("records", "replay", bench.path).status == 0


def test_a_batch_goes_through_both_stages_across_a_restart(cli, bench):
    percent = np.r_[50, np.tile([46.5, 53.5], 5), np.full(20, 50), 50]
    values = blends(percent, seed=1)
    write_table(bench.folder / "t.csv", np.vstack([values, values[-1] + 0.05 * pure("gamma")]))
    bench.add("replay", assay(), files=["t.csv"], mode="triggered").serve()
    measure(bench, 1)
    assert cli("batch", "start", bench.path, "<B1>", "--label-claim", 50).status == 0
    assert cli("batch", "start", bench.path, "B2", "--label-claim", 50).refused("still open")
    measure(bench, 15)
    bench.kill()
    bench.serve()
    measure(bench, 15)

    measured = 2 * np.array([row["value"] for row in bench.decisions()[1:]])
    first, second = bench.events("uniformity")
    assert (first["stage"], first["verdict"], second["stage"], second["verdict"]) == (
        1,
        "review",
        2,
        "pass",
    )
    assert first["acceptance_value"] == pytest.approx(2.4 * measured[:10].std(ddof=1))
    (instrument,) = cli("status", bench.path, "--json").lines[0]["instruments"]
    assert instrument["batch"]["running_acceptance_value"] == pytest.approx(
        2 * measured.std(ddof=1)
    )
    assert cli("batch", "show", bench.path).status == 0

    measure(bench, 2)
    closed = cli("batch", "close", bench.path, "--json")
    assert (closed.status, closed.lines[0]["reasons"][0]["code"]) == (1, "units_not_assayed")
    assert cli("batch", "start", bench.path, "<b1>", "--label-claim", 50).refused("already has")
    cli("batch", "show", bench.path, "<B1>", "--report", bench.folder / "r.html")
    assert "Batch &lt;B1&gt;" in (bench.folder / "r.html").read_text("utf-8")


def test_only_the_lines_own_units_count_and_no_report_replaces_the_record(cli, bench):
    bench.simulator("tablet-line", name="line").simulator("tablet-line", name="spare").serve()

    def measure_on(instrument, count):
        for _ in range(count):
            ask(bench.data, "sample", 60, instrument=instrument, lot="B")

    cli("batch", "start", bench.path, "B", "--label-claim", 100, "--instrument", "line")
    measure_on("line", 4)
    measure_on("spare", 10)
    closed = cli("batch", "close", bench.path, "--instrument", "line", "--json")
    measure_on("line", 10)
    shown = cli("batch", "show", bench.path, "--json", "--report", page := bench.folder / "b.html")
    assert (shown.status, sum(shown.lines[0]["decisions"].values())) == (1, 4)
    assert shown.lines[0].items() <= closed.lines[0].items()
    assert "SIMULATED DATA" in page.read_text("utf-8")

    for name in ("records.db", "records.db-wal"):
        assert cli("batch", "show", bench.path, "--report", bench.data / name).refused("overwrite")
    assert cli("records", "verify", bench.path).status == 0


def test_a_case_report_says_what_is_simulated_and_is_not_made_of_an_altered_row(cli, bench):
    bench.simulator("kiosk").serve()
    ask(bench.data, "sample", 60, sample_id="c1")
    reporting = ["case", bench.path, "c1", "--report", bench.folder / "c.html"]
    cli(*reporting)
    assert "SIMULATED DATA" in (bench.folder / "c.html").read_text("utf-8")
    bench.kill()
    bench.tamper("UPDATE decisions SET verdict = 'pass', operator = 'someone else'")
    assert cli(*reporting).refused("altered")


def test_status_gives_the_alarms_and_what_stands_in_an_instruments_way(cli, bench):
    bench.set("monitoring", least_free_gib=1e9).simulator(auto_reference=False).serve()
    said = cli("status", bench.path).out
    assert "ALARM: The disk is nearly full" in said
    assert "No dark has been captured" in said


def test_the_line_shows_the_worst_tablet_of_an_image(bench):
    bench.replay(each=1).run_until_done()
    first = bench.query("SELECT * FROM decisions")[0]
    image = [
        Entry("decisions", {**first, "frame": 99, "part": part, "verdict": verdict})
        for part, verdict in enumerate(["pass", "fail", "pass"], 1)
    ]
    with closing(Writer(bench.data)) as writer, open_record(bench.data) as record:
        writer.append(image)
        assert glance(record, "nir", first["method_hash"], 10)["latest"]["verdict"] == "fail"


def test_drift_raises_alarms_in_the_record_and_the_lab_shows_the_bias(cli, bench):
    rng = np.random.default_rng(0)
    truth = 50 + np.resize([-0.6, 0.6, 0.3, -0.3, 0], 90)
    values = blends(truth + np.r_[np.zeros(60), np.full(30, 1.2)], seed=1)
    values[80:] += rng.normal(0, 2.5e-4, (10, 200))  # the lamp grows noisy
    table = bench.folder / "t.csv"
    write_table(table, values[:60], batch=["B"] * 60)
    bench.add("replay", assay(), files=["t.csv"], drift_baseline=50).run_until_done()
    assert cli("drift", "show", bench.path).status == 0
    assert cli("batch", "show", bench.path, "B", "--label-claim", 50).status == 0
    write_table(table, values, batch=["B"] * 90)
    rows = bench.run_until_done()

    assert len(bench.events("charts_set")) == 1
    alarms = {
        (a["chart"], a["rule"]): int(a["sample_id"][1:])
        for a in reversed(bench.events("drift_alarm"))
    }
    assert 60 < alarms["assay", "ewma"] < 70
    assert 80 < alarms["log_residual", "ewma"] <= 90
    assert cli("drift", "show", bench.path, "--report", bench.folder / "d.html").status == 1

    bench.serve()
    lab = bench.folder / "lab.csv"
    lab.write_text("sample_id,hplc\ns61,1\nnobody,2\n")
    assert cli("lab", "enter", bench.path, lab, "--column", "hplc").refused("'nobody'")
    for shift in (5, 0):  # the second entry corrects the first
        lab.write_text(
            "sample_id,hplc\n" + "".join(f"s{n + 1},{truth[n] + shift}\n" for n in range(55, 70))
        )
        assert cli("lab", "enter", bench.path, lab, "--column", "hplc").status == 0
    result = cli("lab", "compare", bench.path, "--json", "--report", bench.folder / "l.html")
    predicted = np.array([row["value"] for row in rows[55:70]])
    assert (result.status, result.lines[0]["n"]) == (1, 15)
    assert result.lines[0]["bias"] == pytest.approx(np.mean(predicted - truth[55:70]))
    assert result.lines[0]["p_value"] == pytest.approx(
        stats.ttest_rel(predicted, truth[55:70]).pvalue
    )

    assert cli("drift", "reset", bench.path, "--reason", "new lamp").status == 0
    assert cli("drift", "show", bench.path).refused("no control limits")
    assert cli("records", "verify", bench.path).status == 0
