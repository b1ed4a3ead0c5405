"""The Records and Audit trail screens and their routes, on one station with a past."""

import csv
import io
import json
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, visit
from spectraqc.daemon.records.seals.seal_file import Seal
from staff import PASSWORD, Staff, enrol
from stations import eventually, scene_method

TABLETS = 520  # more than one page of an export
FIRST = TABLETS + 1  # of the drums


@pytest.fixture(scope="module")
def url(module_bench):
    """Tablets from an earlier start, after which the station file was changed with no reason."""
    keys = {"scene": "tablet-line", "mode": "continuous", "count": TABLETS}
    module_bench.add("simulator", scene_method("tablet-line"), "press", **keys).run_until_done()
    return open_console(enrol(module_bench).set("users", sign_in=True).simulator(name="dock"))


@pytest.fixture(scope="module")
def staff(module_bench, url):
    """Four drums, the third mislabelled; two of an unknown material; and a retest."""
    staff = Staff(module_bench)

    def measure(**labels):
        return staff.ask("operator", "sample", instrument="dock", **labels)[0]

    for n in range(1, 5):
        measure(sample_id=f"RM-2291/{n}", lot="RM-2291", container=str(n))
    for name in ("RM-2307/1", HOSTILE):
        lot = name.removesuffix("/1")
        assert measure(sample_id=name, lot=lot, expected=lot)["verdict"] == "review"
    measure(sample_id="RM-2291/3 again", lot="RM-2291", container="3")
    return staff


@contextmanager
def screen(chromium, url, staff, role, route):
    with visit(chromium, url) as page:
        name = f"spectraqc-{url.rstrip('/').rpartition(':')[2]}"
        page.context.add_cookies([{"name": name, "value": staff.session(role), "url": url}])
        page.goto(f"{url}#/{route}")
        page.reload()
        yield page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def sign(page):
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("dialog").last.get_by_role("button", name="Sign").click()


def table_of(content):
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.browser
def test_searching_opening_signing_and_printing(chromium, url, staff):
    with screen(chromium, url, staff, "chemist", "records") as page:
        rows = page.locator(".results tbody tr")
        expect(rows).to_have_count(50)
        expect(rows.nth(1)).to_contain_text(HOSTILE)
        photograph(page, "records")
        press(page, "Show older")
        expect(rows).to_have_count(100)
        page.get_by_label("Sample id").fill("rm-2291/")
        page.get_by_label("Verdict").select_option("fail")
        expect(page).to_have_url(f"{url}#/records?sample_id=rm-2291%2F&verdict=fail")
        page.reload()
        expect(page.get_by_label("Verdict")).to_have_value("fail")
        page.get_by_role("link", name="RM-2291/3", exact=True).click()

        expect(page.locator(".verdict strong")).to_have_text("FAIL")
        expect(page.get_by_role("img", name="Spectrum")).to_be_visible()
        expect(page.get_by_role("heading", name="Best matches")).to_be_visible()
        expect(page.get_by_role("cell", name="RM-2291/3 again")).to_be_visible()
        press(page, "Decide again")
        expect(page.get_by_text("give the same result again")).to_be_visible()
        press(page, "Sign")
        expect(page.get_by_label("Meaning").locator("option")).to_have_text("I have reviewed this")
        photograph(page, "sign")
        sign(page)
        expect(page.locator(".signatures")).to_contain_text("Reviewed by Test chemist")
        expect(page.get_by_role("button", name="Sign", exact=True)).to_have_count(0)
        photograph(page, "decision")
        press(page, "Certificate")
        expect(page.frame_locator("iframe").locator("body")).to_contain_text("Test chemist")
        press(page, "Close")

        page.get_by_role("link", name="Back to the search").click()
        expect(page.get_by_label("Sample id")).to_have_value("rm-2291/")
        press(page, "Clear")
        expect(rows).to_have_count(50)
        press(page, "Export")
        press(page, "Raw spectra A CSV file with a row for each spectrum")
        expect(page.get_by_role("dialog")).to_have_count(0)
        page.get_by_label("To", exact=True).fill("2001-01-01")
        press(page, "Search")
        expect(page.get_by_text("No decisions match")).to_be_visible()
        press(page, "Export")
        press(page, "Raw spectra A CSV file with a row for each spectrum")
        expect(page.get_by_role("alert")).to_contain_text("no such spectra")
        photograph(page, "export")


@pytest.mark.browser
def test_a_search_that_stops_short_carries_on(chromium, url, staff):
    with screen(chromium, url, staff, "operator", "records?instrument=dock") as page:
        expect(page.get_by_text("7 in all")).to_be_visible()
        asked = []

        def briefly(route):
            asked.append(route.request.url)
            short = route.request.url.partition("&limit")[0]
            route.continue_(url=f"{short}&limit=1&scan=50")

        page.route("**/api/decisions?*", briefly)
        page.evaluate("location.hash = '#/records?verdict=pass&lot=rm-2291'")
        expect(page.get_by_text("4 in all")).to_be_visible()
        assert len(asked) >= 4


@pytest.mark.browser
def test_resolving_a_review_keeps_the_original_in_view_and_in_exports(chromium, url, staff):
    with screen(chromium, url, staff, "qa", "records?unresolved=true&instrument=dock") as page:
        rows = page.locator(".results tbody tr")
        expect(rows).to_have_count(2)
        rows.first.click()
        press(page, "Resolve")
        page.get_by_label("Resolve as").select_option("fail")
        page.get_by_label("Reason").fill(HOSTILE)
        photograph(page, "resolve")
        sign(page)
        expect(page.get_by_role("alert")).to_contain_text("Resolved as fail by Test qa")
        expect(page.locator(".verdict")).to_contain_text(f"REVIEW{HOSTILE}")
        expect(page.get_by_role("button", name="Resolve")).to_have_count(0)
        photograph(page, "resolved")
        page.get_by_role("link", name="Back to the search").click()
        expect(rows).to_have_count(1)
        page.get_by_label("Only reviews").uncheck()
        expect(rows.nth(1)).to_contain_text("REVIEWresolved as fail")
        press(page, "Export")
        with page.expect_download() as saved:
            page.get_by_role("button", name="Results").click()
        exported = table_of(saved.value.path().read_bytes())
    assert len(exported) == 7
    columns = ("sample_id", "verdict", "resolved_as", "resolved_by", "resolution_reason")
    safe = f"'{HOSTILE}"
    assert [exported[1][key] for key in columns] == [safe, "review", "fail", "qa", safe]


@pytest.mark.browser
def test_reading_explaining_signing_and_sealing_the_audit_trail(chromium, url, staff, module_bench):
    with screen(chromium, url, staff, "qa", "audit") as page:
        rows = page.locator(".results tbody tr")
        expect(rows.filter(has_text="Added user operator.")).to_contain_text("A test.")
        press(page, "Verify and seal")
        page.get_by_label("Only changes that lack a reason").check()
        expect(rows).to_have_count(1)
        expect(rows).to_contain_text("users.sign_innone→true")
        photograph(page, "unexplained")
        press(page, "Explain")
        page.get_by_label("Reason", exact=True).fill(HOSTILE)
        press(page, "Add the reason")
        expect(page.get_by_text("No events match")).to_be_visible()

        press(page, "Clear")
        changed = rows.filter(has_text="changed configuration")
        expect(changed).to_contain_text(f"{HOSTILE}Added by qa")
        changed.click()
        photograph(page, "event")
        press(page, "Sign")
        page.get_by_label("Meaning").select_option("approved")
        sign(page)
        expect(changed).to_contain_text("approved by qa")

        with page.expect_download() as saved:
            page.get_by_role("link", name="Download the seal").click()
        seal = Seal.read(saved.value.path())
        expect(page.get_by_label("The chain")).to_contain_text(f"{TABLETS + 7} decisions")
        page.get_by_role("heading", name="Audit trail").scroll_into_view_if_needed()
        photograph(page, "audit")
    assert seal.is_genuine
    assert module_bench.query("SELECT 1 FROM events WHERE hash = ?", seal.head)


def test_exports_hold_every_row(url, staff, module_bench):
    stored = module_bench.decisions()[::-1]
    with api(url, staff.session("qa")) as client:
        lines = client.get("/api/exports/decisions?format=jsonl").text.splitlines()
        spectra = client.get("/api/exports/decisions?format=spectra&instrument=press").content
        events = table_of(client.get("/api/exports/events").content)
    assert [json.loads(line)["hash"] for line in lines] == [row["hash"] for row in stored]
    dtype = json.loads(stored[-1]["layout"])["dtype"]
    table = table_of(spectra)
    assert len(table) == TABLETS
    first = [float(cell) for cell in [*table[-1].values()][5:]]
    assert first == np.frombuffer(stored[-1]["raw"], dtype).tolist()
    assert len(events) == len(module_bench.query("SELECT seq FROM events"))
    (change,) = (each for each in events if each["kind"] == "configuration_changed")
    assert [json.loads(change[key])["users.sign_in"] for key in ("old", "new")] == [None, True]
    unworded = [e["kind"] for e in events if e["what"].lower() == e["kind"].replace("_", " ") + "."]
    assert set(unworded) == {"signed_in"}


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("limit=0", "limit"),
        (f"before={2**63}", "before"),
        ("verdict=good", "verdict"),
        ("lots=1", "lots"),
        ("since=yesterday", "since"),
        ("since=0001-01-01T00:00%2B09:00", "out of range"),
        ("since=2024-02-01&until=2024-01-01", "end before"),
    ],
)
def test_a_bad_search_is_refused(url, staff, query, words):
    with api(url, staff.session("operator")) as client:
        assert client.get("/api/decisions?lot=&verdict=&before=&limit=").json()["next"]
        reply = client.get(f"/api/decisions?{query}")
    assert (reply.status_code, words in reply.json()["error"]) == (400, True), reply.text


def test_an_altered_decision_shows_on_its_page_in_a_replay_and_in_the_chain(
    url, staff, module_bench
):
    """It spoils the record, so it comes last."""
    seq, changed = FIRST + 2, "verdict = 'pass', axis_hash = dark_hash"
    with api(url, staff.session("qa")) as client:
        sound = client.get(f"/api/decisions/{seq}").json()
        assert (sound["altered"], sound["verdict"]) == ([], "fail")
        assert sound["standards"]["reference"]["time_utc"] <= sound["time_utc"]
        module_bench.tamper(
            f"UPDATE decisions SET verdict = 'pass' WHERE seq = {seq};"
            f"UPDATE decisions SET {changed} WHERE seq = {seq + 1}"
        )
        assert client.get(f"/api/decisions/{seq}").json()["altered"] == [f"decision {seq}"]
        again = client.get(f"/api/decisions/{seq}/replay").json()
        assert (again["same"], again["result"]["verdict"]) == (False, "fail")
        assert "different axes" in client.get("/api/exports/decisions?format=spectra").text

        assert client.post("/api/verification", json={"seal": True}).json()["state"] == "running"
        problems = eventually(lambda: client.get("/api/verification").json().get("problems"))
        assert problems[0] == f"decision {seq} has been altered"
        assert client.get("/api/verification/seal").status_code == 404
