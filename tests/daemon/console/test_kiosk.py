"""The Kiosk screen and its routes: an imager of two tablets at a time, and two point probes."""

import json

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, visit
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.workflows.cases.evidence import describe_case, report_case
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra
from stations import frozen


@pytest.fixture(scope="module")
def url(module_bench):
    rng, imager = np.random.default_rng(0), Imager("staring", 64, 80)
    references = imager.references(rng)
    scans = ((imager.scan([genuine(rng) for _ in range(4)], rng), references) for _ in range(7))
    method = build_kiosk(scans, pure_spectra(imager.axis), ACTIVE)
    module_bench.add("simulated-imager", method, name="imager", lines=64, samples=80, tablets=2)
    itself = {"screen": "kiosk", "mode": "continuous", "interval_s": 1.5}
    module_bench.simulator("kiosk", name="feeder", **itself)
    return open_console(module_bench.simulator("kiosk", name="probe", screen="kiosk"))


@pytest.fixture(scope="module")
def earlier(url):
    """The product, and one tablet of each counterfeiter. The next image is like the first."""
    with api(url) as client:
        bodies = ({"instrument": "imager", "sample_id": f"bag {n}"} for n in (1, 2, 3))
        return [d for b in bodies for d in client.post("/api/measure", json=b).json()["decisions"]]


def test_the_maps_show_the_active_only_where_there_is_some(url, earlier):
    with api(url) as client:
        good, fake = (client.get(f"/api/decisions/{d['seq']}/maps").json() for d in earlier[:2])
    assert [d["metadata"]["truth"]["source"] for d in earlier[:1]] == ["genuine, no active"]
    assert good["maps"][0]["name"] == fake["maps"][0]["name"] == ACTIVE
    means = [np.nanmean(np.array(each["maps"][0]["pixels"], float)) for each in (good, fake)]
    assert means[0] > 15 > 5 > means[1]
    assert good["stage"]["tablet"] != fake["stage"]["tablet"]


def test_a_verdict_that_the_station_withheld_is_not_reported_as_a_match(
    module_bench, earlier, monkeypatch
):
    monkeypatch.setattr(
        "spectraqc.daemon.workflows.cases.evidence.matches_its_hash", lambda *_: True
    )
    reasons = [{"code": "not_qualified", "message": "Qualify it.", "value": None, "limit": None}]
    with open_record(module_bench.data) as record:
        record.execute("PRAGMA query_only = OFF")  # for a view that only this connection has
        record.execute("CREATE TEMP TABLE decisions AS SELECT * FROM main.decisions")
        withhold = "UPDATE temp.decisions SET verdict = 'invalid', scores = '{}', reasons = ?"
        record.execute(withhold, [json.dumps(reasons)])
        row = dict(record.execute("SELECT * FROM decisions WHERE sample_id = 'bag 1#1'").fetchone())
        html, case = report_case(record, row).html(), describe_case(record, row)
    assert earlier[0]["verdict"] == "pass"
    assert "consistent with" not in html.lower()
    assert case["tablets"][0]["answer"] == "Nothing could be judged. Qualify it."


@pytest.mark.browser
def test_two_tablets_their_maps_an_earlier_case_and_the_report(
    module_bench, url, earlier, chromium
):
    with visit(chromium, f"{url}#/kiosk") as page:
        answer = page.get_by_role("region", name="Answer")
        expect(answer).to_contain_text("Place the tablet")
        expect(page.locator(".cases")).to_contain_text("bag 3#2")
        photograph(page, "kiosk-ready")
        page.get_by_label("Case", exact=True).fill(HOSTILE)
        with frozen(ask(module_bench.data, "status", 60)["instruments"][0]["pid"]):
            page.get_by_role("button", name="Check the tablet").click()
            expect(answer.get_by_role("progressbar")).to_be_visible()
            photograph(page, "kiosk-progress")
        expect(answer).to_contain_text("Does not match the reference")
        expect(answer).to_contain_text(f"Case {HOSTILE}#2")
        expect(answer.get_by_role("img", name=f"Map of {ACTIVE}")).to_be_visible()
        photograph(page, "kiosk-two")

        answer.get_by_role("button", name="bag 1#2").click()
        expect(page.get_by_role("dialog")).to_contain_text("Case bag 1#2")
        expect(page.get_by_role("dialog").get_by_role("img", name="The stage")).to_be_visible()
        photograph(page, "kiosk-earlier")
        page.get_by_role("button", name="Close").click()

        answer.get_by_role("button", name="Tablet 1").click()
        expect(answer).to_contain_text("Consistent with the reference")
        expect(answer).to_contain_text("Not so for 1 of the 2")
        assert "genuine" not in page.locator("body").inner_text().lower()
        answer.get_by_role("button", name="Case report").click()
        expect(page.frame_locator("iframe").locator("h1")).to_contain_text(f"Case {HOSTILE}#1")
        photograph(page, "kiosk-report")
        page.get_by_role("button", name="Close").click()

        ask(module_bench.data, "sample", 60, instrument="imager")  # by somebody else
        expect(answer).to_contain_text("Place the tablet")


@pytest.mark.browser
def test_a_point_spectrometer_answers_without_maps(module_bench, url, chromium):
    with visit(chromium, f"{url}#/kiosk?instrument=probe") as page:
        answer = page.get_by_role("region", name="Answer")
        page.route("**/api/materials?*", lambda route: route.abort())
        page.reload()
        expect(answer).to_contain_text("Place the tablet")
        assert page.get_by_role("button", name="Check the tablet").is_disabled()  # with no claim
        page.unroute("**/api/materials?*")
        page.reload()
        expect(page.get_by_label("Sold as")).to_have_value("Caffeine tablet")
        page.get_by_role("button", name="Check the tablet").click()
        expect(answer).to_contain_text("Identified as Caffeine tablet")
        expect(answer).to_contain_text("It was not compared with a reference product")
        expect(answer.locator(".verdict.pass")).to_have_count(0)
        expect(page.locator(".cases")).to_contain_text("Identified only")
        assert "consistent" not in page.locator("body").inner_text().lower()
        expect(answer).not_to_contain_text("Chemical maps")
        photograph(page, "kiosk-point")
        answer.get_by_role("button", name="Case report").click()
        report = page.frame_locator("iframe")
        expect(report.locator(".banner.not_assessed")).to_contain_text("identified as Caffeine")
        assert "consistent" not in report.locator("body").inner_text().lower()
        page.get_by_role("button", name="Close").click()

        page.get_by_label("Case", exact=True).fill("the next")
        expect(answer).to_contain_text("Place the tablet")
        page.get_by_label("Case", exact=True).press("Enter")
        expect(answer).to_contain_text("Case the next")
        expect(answer).to_contain_text("Identified as")
        status = ask(module_bench.data, "status", 60)
        (probe,) = (each for each in status["instruments"] if each["name"] == "probe")
        psutil.Process(probe["pid"]).kill()
        expect(answer).not_to_contain_text("Identified")


@pytest.mark.browser
def test_an_instrument_that_samples_by_itself_is_followed(url, chromium):
    with visit(chromium, f"{url}#/kiosk?instrument=feeder") as page:
        expect(page.get_by_role("region", name="Answer")).to_contain_text("Case suspect-")
        expect(page.get_by_role("button", name="Check the tablet")).to_have_count(0)
