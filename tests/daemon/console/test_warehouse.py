"""The Warehouse screen. The simulator mislabels the third of every ten drums."""

import re

import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, press, visit
from samples import AXIS, library, materials, write_table
from spectraqc.daemon.protocol.client import ask
from stations import eventually

GTIN = "09506000134352"


@pytest.fixture(scope="module")
def url(module_bench):
    (module_bench.folder / "in").mkdir()
    module_bench.set("station", name="Goods in, dock 1").simulator()
    module_bench.add("folder", library(), "ftir", folder="in", settle_s=0.1, poll_s=0.1)
    url = open_console(module_bench)
    eventually(lambda: module_bench.events("reference_captured"))
    return url


@pytest.fixture
def client(url):
    with api(url) as client:
        yield client


@pytest.fixture
def page(chromium, url):
    with visit(chromium, url) as page:
        expect(page.get_by_role("button", name="Open a delivery")).to_be_visible()
        yield page


def measure(client, **labels):
    return client.post("/api/measure", json={"instrument": "nir", **labels}).json()["decisions"][0]


def skip_to(client, number):
    """Use up drums until the next one's number ends in this digit."""
    while not measure(client)["sample_id"].endswith(str((number - 1) % 10)):
        pass


def open_delivery(client, material, lot, containers, replicates=1):
    given = {"material": material, "lot": lot, "containers": containers, "replicates": replicates}
    return client.post("/api/deliveries", json=given).json()


def scan(page, *parts):
    """Type a code as a scanner does, with Ctrl+] between its parts."""
    for at, part in enumerate(parts):
        if at:
            page.keyboard.press("Control+]")
        page.keyboard.type(part)
    page.keyboard.press("Enter")


def shows(page, word):
    expect(page.locator(".verdict strong")).to_have_text(word)


@pytest.mark.browser
def test_a_container_passes_only_when_all_its_scans_have(page, client, module_bench):
    skip_to(client, 7)
    press(page, "Open a delivery")
    page.get_by_label("Material on the label").select_option("Caffeine")
    page.get_by_label("Lot", exact=True).focus()
    scan(page, f"]C101{GTIN}1024A117", "211")
    expect(page.get_by_label("Lot", exact=True)).to_have_value("24A117")
    page.get_by_label("Containers").fill("12")
    page.get_by_label("Scans of each").fill("2")
    photograph(page, "warehouse-open")
    press(page, "Open")
    shows(page, "Which container?")

    for container in "123":
        scan(page, f"]C101{GTIN}1024A117", f"21{container}")
        shows(page, "Ready")
        press(page, "Measure")
        shows(page, "1 of 2")
        if container == "1":
            photograph(page, "warehouse-partial")
        press(page, "Measure")
        shows(page, "PASS")
    expect(page.locator(".verdict")).to_contain_text("Caffeine · lot 24A117 · container 3")
    expect(page.get_by_text("Limits for Caffeine")).to_be_visible()
    expect(page.locator(".remaining")).to_have_text("9 of 12 left")
    expect(page.get_by_role("button", name="Measure", exact=True)).to_be_disabled()
    photograph(page, "warehouse")

    # A scan while a button has the focus clears the verdict, and its Enter presses nothing.
    made = module_bench.count()
    page.get_by_role("button", name="Measure again").focus()
    page.keyboard.type("2")
    expect(page.locator(".verdict.pass")).to_have_count(0)
    scan(page, "4A117/4")
    page.keyboard.press("Enter")
    shows(page, "Ready")
    press(page, "Measure")
    shows(page, "FAIL")
    assert module_bench.count() == made + 1
    expect(page.locator(".verdict [data-shape=fail]")).to_be_visible()
    expect(page.locator(".why")).to_contain_text("not Caffeine")
    expect(page.get_by_text("Outside at")).to_be_visible()
    photograph(page, "warehouse-fail")
    press(page, "Measure again")
    shows(page, "REVIEW")
    assert module_bench.decisions()[-1]["verdict"] == "pass"
    expect(page.get_by_label("Container 4: review")).to_be_visible()
    press(page, "Difference")
    photograph(page, "warehouse-review")

    # The product code is now known, so a lot that nobody booked in needs no question.
    scan(page, f"(01){GTIN}(17)200131(10)OTHER")
    expect(page.locator(".labels")).to_contain_text(re.compile("Caffeine.*OTHER.*has passed"))


@pytest.mark.browser
def test_what_a_code_does_not_settle_is_asked(page, client, module_bench):
    open_delivery(client, "Starch", HOSTILE, ["X", HOSTILE + "2"])
    open_delivery(client, "Mannitol", "M-7", ["X", "Y"])
    skip_to(client, 4)
    scan(page, "X")
    expect(page.get_by_role("dialog", name="Which is it?")).to_be_visible()
    page.keyboard.press("Enter")
    photograph(page, "warehouse-ask")
    page.get_by_role("button", name="Starch").click()
    press(page, "Measure")
    shows(page, "PASS")
    expect(page.locator(".verdict")).to_contain_text(HOSTILE)
    measure(client)  # someone else's sample
    shows(page, "Scan a label")

    scan(page, f"(01){GTIN[:-1]}0")
    expect(page.locator(".verdict")).to_contain_text("check digit")
    expect(page.get_by_role("button", name="Measure", exact=True)).to_be_disabled()
    scan(page, "never seen")
    page.get_by_role("button", name="It is the lot").click()
    expect(page.get_by_label("Material on the label")).to_be_focused()
    scan(page, "aspirin")
    expect(page.get_by_label("Material on the label")).to_have_value("Aspirin")
    photograph(page, "warehouse-type")
    press(page, "Use these")
    press(page, "Measure")
    shows(page, "PASS")
    assert module_bench.decisions()[-1]["lot"] == "never seen"

    press(page, "What is this?")
    expect(page.locator(".verdict.neutral")).to_contain_text("releases nothing")
    assert module_bench.decisions()[-1]["lot"] is None
    photograph(page, "warehouse-identified")

    press(page, "Collect spectra")
    page.get_by_label("Material", exact=True).fill(HOSTILE)
    press(page, "Collect one")
    expect(page.get_by_text(f"1 collected of {HOSTILE}")).to_be_visible()
    assert module_bench.decisions()[-1]["purpose"] == "collect"
    photograph(page, "warehouse-collect")
    press(page, "Close")
    press(page, "All deliveries")
    photograph(page, "warehouse-deliveries")
    page.get_by_role("button", name="Mannitol").click()
    expect(page.get_by_label("Container Y: untested")).to_be_visible()
    scan(page, "X")
    expect(page.locator(".labels")).to_contain_text(re.compile("Mannitol.*M-7.*X"))


@pytest.mark.browser
def test_a_retest_outvotes_no_fail_outside_a_delivery_either(page, client):
    skip_to(client, 3)
    scan(page, "Starch")
    press(page, "Measure")
    shows(page, "FAIL")
    press(page, "Measure again")
    shows(page, "REVIEW")

    skip_to(client, 3)
    failed = measure(client, expected="Starch", lot="LOOSE", container="9")
    scan(page, "(10)LOOSE(21)9(241)Starch")
    press(page, "Measure")
    shows(page, "REVIEW")
    expect(page.locator(".why")).to_contain_text(f"record {failed['seq']}")


@pytest.mark.browser
def test_a_late_result_is_not_shown_for_the_next_label(page, client):
    skip_to(client, 3)
    held = []
    page.route("**/api/measure", lambda route: held.append(route))
    scan(page, "Starch")
    press(page, "Measure")
    scan(page, "Aspirin")
    expect(page.locator(".labels")).to_contain_text("Aspirin")
    held[0].continue_()
    expect(page.locator(".notice")).to_contain_text("Did not pass: Starch")
    shows(page, "Ready")


@pytest.mark.browser
def test_a_folders_results_come_by_themselves(page, client, module_bench):
    open_delivery(client, "alpha", "F1", 2)
    _, values = materials(1, seed=3)
    with page.expect_response(re.compile(r"/api/decisions\?instrument=ftir")):
        page.get_by_role("link", name="ftir", exact=True).click()
    shows(page, "Waiting")
    write_table(module_bench.folder / "in/a.csv", values[1:2], AXIS.values, sample_id=[HOSTILE])
    shows(page, "beta")
    expect(page.locator(".verdict.neutral")).to_contain_text(HOSTILE)
    write_table(module_bench.folder / "in/b.csv", values[2:], lot=["f1"], container=["1"])
    shows(page, "FAIL")  # it passed as gamma, in a delivery of alpha
    write_table(module_bench.folder / "in/c.csv", values[:1], lot=["F1"], container=["2"])
    shows(page, "PASS")
    expect(page.get_by_label("Container 1: fail")).to_be_visible()
    expect(page.locator(".notice", has_text="Did not pass")).to_contain_text("lot f1 · container 1")
    photograph(page, "warehouse-folder")


def test_the_spectrum_is_given_raw_as_absorbance_and_as_judged(client):
    row = measure(client, expected="Starch")
    judged, absorbance, raw = client.get(f"/api/decisions/{row['seq']}/spectrum").json()["traces"]
    assert (judged["band"]["material"], raw["y_kind"]) == ("Starch", "counts")
    assert raw["x"] == absorbance["x"] == list(range(1100, 2500, 2))
    assert 0 < min(absorbance["y"]) < max(absorbance["y"]) < 2
    assert client.get("/api/decisions/999999/spectrum").status_code == 404


def test_opening_a_lot_again_does_not_hide_a_fail(client, module_bench):
    first = open_delivery(client, "starch", "AGAIN", 1)
    skip_to(client, 3)
    (failed,) = ask(module_bench.data, "sample", 60, instrument="nir", lot="again", container="1")
    assert open_delivery(client, "Starch", "AGAIN", 1)["not_passed_earlier"] == [failed["seq"]]
    newest = client.get("/api/deliveries", params={"lot": "again", "limit": 1}).json()
    older = client.get("/api/deliveries", params={"lot": "again", "before": newest["next"]}).json()
    (old,) = older["deliveries"]
    assert (old["seq"], old["superseded"], old["counts"]["fail"]) == (first["seq"], True, 1)


def test_a_label_keeps_its_container_and_its_product(client):
    def look_up(code):
        return client.get("/api/barcode", params={"instrument": "nir", "code": code}).json()

    open_delivery(client, "Aspirin", "SER", 5)
    label = "(01)04012345678901(10)SER(21)98765"
    assert look_up(label)["matches"][0]["container"] is None
    measure(client, lot="SER", container="2", sample_id=label)
    assert look_up(label)["matches"][0]["container"] == "2"
    assert "another product code" in look_up("(01)00614141123452(10)SER")["question"]


@pytest.mark.parametrize(
    ("containers", "words"),
    [(0, "from 1 to"), (10**30, "from 1 to"), (["a b", "A  B"], "same name")],
)
def test_a_bad_delivery_is_refused(client, containers, words):
    assert words in open_delivery(client, "Starch", "BAD", containers)["error"]
