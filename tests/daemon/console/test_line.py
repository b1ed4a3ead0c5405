"""The Tablet line screen and its routes, with a moving line, a triggered one and one that stops."""

import statistics

import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, visit
from spectraqc.daemon.protocol.client import ask
from stations import eventually, frozen


@pytest.fixture(scope="module")
def url(module_bench):
    moving = {"mode": "continuous", "interval_s": 0.05, "drift_baseline": 20}
    module_bench.simulator("tablet-line", name="press", **moving)
    faults = [{"at": 7, "kind": "disconnect"}]
    return open_console(module_bench.simulator("tablet-line", name="at-line", faults=faults))


def instrument(bench, name):
    return next(i for i in ask(bench.data, "status", 60)["instruments"] if i["name"] == name)


def test_the_charts_are_those_of_the_record(module_bench, url):
    (mark,) = eventually(lambda: module_bench.events("charts_set"))
    eventually(lambda: module_bench.count() > 60)
    with api(url) as client:
        line = client.get("/api/line", params={"instrument": "press", "last": 10}).json()
        assert client.get("/api/line", params={"instrument": "pres"}).status_code == 400
        assert client.get("/api/batches/report", params={"batch": "none"}).status_code == 404
    rows = [row for row in module_bench.decisions() if row["seq"] <= line["latest"]["seq"]]
    points = line["charts"]["assay"]["points"]
    assert (line["target"], line["limits"]) == ("assay", [85, 115])
    assert [p["value"] for p in points] == [
        row["value"] for row in rows[-10:] if row["verdict"] in ("pass", "fail")
    ]
    centre, sigma = mark["baselines"]["assay"].values()
    average = centre
    for row in rows:
        if row["link"] > mark["link"] and row["verdict"] in ("pass", "fail"):
            clipped = min(max(row["value"], centre - 3 * sigma), centre + 3 * sigma)
            average = 0.8 * average + 0.2 * clipped
    assert points[-1]["ewma"] == pytest.approx(average)
    assert line["rejects"]
    assert "pass" not in {row["verdict"] for row in line["rejects"]}


@pytest.mark.browser
def test_a_batch_from_start_to_report_on_a_moving_line(module_bench, url, chromium):
    with visit(chromium, f"{url}#/line") as page:
        tablet = page.get_by_role("group", name="Current tablet")
        batch = page.get_by_role("region", name="Batch")
        expect(tablet).to_contain_text("PASS")
        page.get_by_role("button", name="Start a batch").click()
        page.get_by_role("textbox", name="Batch").fill(HOSTILE)
        page.get_by_label("Label claim").fill("100")
        photograph(page, "line-start")
        page.get_by_role("button", name="Start", exact=True).click()
        expect(batch).to_contain_text(f"Batch {HOSTILE}")
        expect(batch).to_contain_text("Stage 2")
        expect(page.locator(".rejects-and-alarms")).to_contain_text("below the limit of 85")
        expect(page.locator(".rejects-and-alarms")).to_contain_text("Outlier")
        with api(url) as client:
            other = {"instrument": "press", "batch": "another"}
            assert client.post("/api/batches/close", json=other).status_code == 400

        page.get_by_role("button", name="Close batch").click()
        page.get_by_role("button", name="Close and record").click()
        report = page.frame_locator("iframe")
        expect(report.locator("h1")).to_have_text(f"Batch {HOSTILE}")
        expect(report.locator("body")).not_to_contain_text("Not yet")
        photograph(page, "line-report")
        page.get_by_role("button", name="Close", exact=True).click()
        rows = module_bench.query("SELECT * FROM decisions WHERE lot = ? ORDER BY seq", HOSTILE)
        first = [row["value"] for row in rows if row["verdict"] in ("pass", "fail")][:30]
        mean = statistics.mean(first)
        value = abs(min(max(mean, 98.5), 101.5) - mean) + 2 * statistics.stdev(first)
        page.get_by_role("button", name="All batches").click()
        expect(page.get_by_role("dialog").get_by_role("cell").nth(3)).to_have_text(f"{value:.1f}")
        photograph(page, "line-batches")
        page.get_by_role("button", name="Close", exact=True).click()

        page.get_by_role("button", name="Reset the charts").click()
        page.get_by_label("Reason").fill("A new lamp")
        page.get_by_role("button", name="Reset", exact=True).click()
        assert eventually(lambda: module_bench.events("charts_reset"))[0]["reason"] == "A new lamp"

        expect(tablet).to_contain_text("PASS")
        with frozen(instrument(module_bench, "press")["pid"]):  # no tablets, and no word of a fault
            expect(tablet).to_contain_text("Waiting for tablets")
            photograph(page, "line-waiting")
            page.reload()
            expect(tablet).to_contain_text("The last came at")
        expect(tablet).to_contain_text("PASS")


@pytest.mark.browser
def test_a_triggered_verdict_goes_with_the_next_sample_and_with_a_fault(url, chromium):
    with visit(chromium, f"{url}#/line") as page:
        page.get_by_role("group", name="Instrument", exact=True).get_by_text("at-line").click()
        tablet = page.get_by_role("group", name="Current tablet")
        for number, verdict in enumerate(["PASS"] * 4 + ["FAIL", "PASS"]):
            page.get_by_label("Sample").fill(name := f"{number} {HOSTILE}")
            expect(tablet).to_contain_text("Ready")
            page.get_by_role("button", name="Measure").click()
            expect(tablet).to_contain_text(f"{verdict}{name}")
            if verdict == "FAIL":
                photograph(page, "line-triggered")
        page.get_by_role("button", name="Measure").click()
        expect(tablet).to_contain_text("No result")
        expect(tablet).not_to_contain_text("PASS")
