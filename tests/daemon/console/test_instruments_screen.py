"""The Instruments screen, and the guided steps."""

import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, press, visit
from samples import library
from standards import NIR_STEPS, nir_scans, write_scans
from stations import eventually


@pytest.fixture(scope="module")
def url(module_bench):
    (module_bench.folder / "in").mkdir()
    module_bench.set("station", name="Goods in, dock 1")
    module_bench.simulator(qualification="nir", auto_reference=False)
    module_bench.simulator(name="spare", qualification="nir", shift_nm=2, serial_number=HOSTILE)
    module_bench.add("folder", library(), "ftir", folder="in", qualification="nir")
    url = open_console(module_bench)
    eventually(lambda: len(module_bench.events("run_opened")) == 3)
    return url


@pytest.mark.browser
def test_a_missing_reference_is_taken_where_it_stands_in_the_way(chromium, url, module_bench):
    with visit(chromium, url) as page:
        expect(page.get_by_role("button", name="Open a delivery")).to_be_visible()
        expect(page.get_by_role("button", name="What is this?")).to_be_disabled()
        photograph(page, "warehouse-blocked")
        press(page, "Take dark and reference")
        page.get_by_role("button", name="Take dark", exact=True).focus()
        page.keyboard.type("Caffeine\n\n")  # a scan must not take a drum for a standard
        photograph(page, "guide-dark")
        press(page, "Take dark")
        press(page, "Take reference")
        press(page, "Done")
        expect(page.get_by_role("button", name="What is this?")).to_be_enabled()
        expect(page.locator(".readiness")).to_be_hidden()
    darks = module_bench.events("dark_captured")
    assert [each["instrument"] for each in darks].count("nir") == 1


@pytest.mark.browser
def test_a_qualification_passes_or_fails_and_has_a_report(chromium, url):
    with api(url) as client:
        for role in ("dark", "reference"):
            client.post("/api/standards", json={"instrument": "nir", "role": role})
    with visit(chromium, f"{url}#/instruments") as page:
        for name, result, state in [
            ("nir", "Qualified", "Current"),
            ("spare", "Not qualified", "Failed"),
        ]:
            card, dialog = page.get_by_label(name, exact=True), page.get_by_role("dialog")
            press(card, "Qualify now")
            press(dialog, "Start")
            expect(dialog.get_by_role("heading", name=result, exact=True)).to_be_visible()
            press(dialog, "Done")
            expect(card.get_by_text(state, exact=True)).to_be_visible()
        expect(card.get_by_role("cell", name=HOSTILE)).to_be_visible()
        press(card, "Report")
        expect(page.frame_locator("iframe").get_by_text(HOSTILE).first).to_be_visible()


@pytest.mark.browser
def test_an_operator_is_asked_for_each_standard_and_then_to_clear_the_beam(chromium, url):
    def by_hand(route):  # the simulator presents its own
        text = route.fetch().text()
        route.fulfill(body=text.replace('_by":"instrument"', '_by":"operator"'))

    with visit(chromium, f"{url}#/instruments") as page:
        page.route("**/api/status", by_hand)
        dialog = page.get_by_role("dialog")
        press(page.get_by_label("spare", exact=True), "Qualify now")
        press(dialog, "Start")
        for done, (step, _) in enumerate(NIR_STEPS):
            expect(dialog.get_by_role("heading", name=step)).to_be_visible()
            expect(dialog.locator("li.done")).to_have_count(done)
            press(dialog, "Scan")
        expect(dialog.get_by_text("Take the last standard away.")).to_be_visible()
        press(dialog, "Finish")
        expect(dialog.get_by_role("button", name="Report")).to_be_visible()
        page.unroute_all(behavior="ignoreErrors")


@pytest.mark.browser
def test_a_folder_is_qualified_on_files_and_can_be_taken_up_later(chromium, url, tmp_path):
    scans = nir_scans()
    with visit(chromium, f"{url}#/instruments") as page:
        card, dialog = page.get_by_label("ftir", exact=True), page.get_by_role("dialog")

        def send(path):
            dialog.get_by_label("Files of this standard").set_input_files(path)
            press(dialog, "Send")

        press(card, "Qualify now")
        press(dialog, "Start")
        send(write_scans(tmp_path / "all.csv", scans))
        expect(dialog.get_by_role("alert")).to_contain_text("takes 6 more scans, not 17")
        (tmp_path / "my notes.csv").write_text("nothing")
        send(tmp_path / "my notes.csv")
        expect(dialog.get_by_role("alert")).to_contain_text("my notes.csv")
        photograph(page, "guide-files")
        press(dialog, "Later")
        press(card, "Continue the qualification")
        for step, _ in NIR_STEPS:
            expect(dialog.get_by_role("heading", name=step)).to_be_visible()
            send(write_scans(tmp_path / f"{step}.csv", [s for s in scans if s[0] == step]))
        press(dialog, "Finish")
        expect(dialog.get_by_role("heading", name="Qualified", exact=True)).to_be_visible()
        press(dialog, "Done")

        press(card, "Qualify now")
        press(dialog, "Start")
        press(dialog, "Abandon")
        expect(dialog.get_by_text("Abandon this qualification?")).to_be_visible()
        press(dialog, "Abandon")
        expect(card.get_by_role("button", name="Qualify now")).to_be_visible()
        expect(card.get_by_text("Current", exact=True)).to_be_visible()
        photograph(page, "instruments")
