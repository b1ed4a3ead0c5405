"""The scope under a pass on each screen, on a method's page, and before an approver."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, press, visit
from samples import assay, blends, materials, pure, scans, write_table
from scopes import (
    FOREIGN,
    PRODUCT,
    foreign,
    kiosk_then_assay,
    library_with_a_contaminant,
    unfit_assay,
    unlimited_assay,
)
from spectraqc.methods import MethodFile
from stations import eventually


@pytest.fixture(scope="module")
def url(module_bench):
    """The drums are pure, tainted, and then pure. The kiosk's second tablet is weak."""
    rng = np.random.default_rng(7)
    drums = [pure("alpha"), 0.97 * pure("alpha") + 0.03 * foreign(), *[pure("alpha")] * 4]
    for name, method, values in (
        ("dock", library_with_a_contaminant(), np.vstack([scans(d, 1, rng) for d in drums])),
        ("line", unlimited_assay(), blends([35] * 4, seed=1)),
        ("counter", kiosk_then_assay(), blends([50, 43], seed=1)),
    ):
        write_table(module_bench.folder / f"{name}.csv", values)
        module_bench.add("replay", method, name, files=[f"{name}.csv"], mode="triggered")
    return open_console(module_bench)


@pytest.fixture
def client(url):
    with api(url) as client:
        yield client


def submitted(client, method, name):
    stored = MethodFile.of(method)
    about = {"name": name, "reason": "New.", "user": "Ada"}
    client.put("/api/methods", params=about, content=stored.content).raise_for_status()
    return stored.hash


def hash_on(client, instrument):
    instruments = client.get("/api/status").json()["instruments"]
    return next(each["method_hash"] for each in instruments if each["name"] == instrument)


@pytest.mark.browser
def test_a_drums_pass_has_its_scope_and_a_contaminant_is_drawn(url, client, chromium):
    booking = {"material": "alpha", "lot": "L1", "containers": 2}
    delivery = client.post("/api/deliveries", json=booking).json()["seq"]
    with visit(chromium, f"{url}#/warehouse") as page:
        press(page, "All deliveries")
        page.get_by_role("dialog").get_by_text("L1").click()
        page.get_by_label("Container 1: untested").click()
        press(page, "Measure")
        expect(page.locator(".verdict.pass")).to_be_visible()
        note = page.locator(".outcome").get_by_role("region", name="What this pass covers")
        assert re.search(r"of the signal[\s\S]*Not tested: .*dose", note.inner_text())
        expect(note.get_by_text("Not validated", exact=True)).to_be_visible()
        expect(page.get_by_role("region", name="What its passes cover")).to_be_visible()
        photograph(page, "scope-warehouse")
        note.get_by_text("More about the method").click()
        expect(note.get_by_text("not of the mass")).to_be_visible()

        page.get_by_label("Container 2: untested").click()
        press(page, "Measure")
        expect(page.locator(".spectrum-legend")).to_contain_text(
            re.compile(r"[234](\.\d)?% of the signal")
        )
        expect(page.locator(".spectrum-legend")).to_contain_text(FOREIGN)
        expect(page.locator(".why")).to_contain_text(FOREIGN)
        expect(note).to_have_count(0)
        photograph(page, "scope-contaminant")
        page.get_by_role("link", name="Record 2").click()
        expect(page.get_by_role("heading", name="Decision 2")).to_be_visible()
        expect(page.locator(".spectrum-legend")).to_contain_text(FOREIGN)
        photograph(page, "scope-contaminant-record")

    impurity = client.get("/api/decisions/2/spectrum").json()["traces"][0]["impurity"]
    assert np.corrcoef(impurity["y"], impurity["fitted"])[0, 1] > 0.8
    assert client.get("/api/decisions/1/spectrum").json()["traces"][0]["impurity"] is None
    (scope,) = client.get(f"/api/deliveries/{delivery}").json()["scopes"]
    assert scope == client.get("/api/decisions/1/scope").json()
    assert scope["material"] == "alpha"


@pytest.mark.browser
def test_the_line_and_the_record_say_that_content_is_not_tested(url, client, chromium):
    with visit(chromium, f"{url}#/line") as page:
        press(page, "Measure")
        expect(page.get_by_role("group", name="Current tablet")).to_contain_text("PASS")
        expect(page.locator(".scope-caution")).to_contain_text("Content is not tested")
        photograph(page, "scope-line")
        page.goto(
            f"{url}#/records/{client.get('/api/line?instrument=line').json()['latest']['seq']}"
        )
        note = page.get_by_role("region", name="What this pass covers")
        expect(note.locator(".scope-caution")).to_contain_text("no limits for alpha")
        photograph(page, "scope-record")
        press(page, "Certificate")
        expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("Content was not")
        photograph(page, "scope-certificate")


@pytest.mark.browser
def test_a_kiosk_before_an_assay_shows_its_product_and_the_value(url, chromium):
    with visit(chromium, f"{url}#/kiosk") as page:
        answer = page.get_by_role("region", name="Answer")
        expect(page.locator(".row > .reference-name")).to_contain_text(PRODUCT)
        press(page, "Check the tablet")
        expect(answer.locator(".verdict.pass")).to_contain_text(f"Reference: {PRODUCT}")
        measured = answer.get_by_role("region", name="Assay of")
        expect(measured).to_contain_text(re.compile(r"(49\.9|50\.0).*Limits45 to 55"))
        expect(answer.get_by_role("region", name="What this pass covers")).to_contain_text(
            "45 to 55"
        )
        expect(answer.locator(".spectrum-legend")).to_contain_text(f"the spectra of {PRODUCT}")
        photograph(page, "scope-kiosk")
        press(page, "Check the tablet")
        expect(answer.locator(".verdict.fail")).to_contain_text("Content out of limits")
        expect(measured).to_contain_text(re.compile(r"42\.9|43\.0"))
        expect(page.locator(".cases")).to_contain_text(re.compile("Out of limits.*Consistent"))
        photograph(page, "scope-kiosk-weak")


@pytest.mark.browser
def test_an_approver_must_own_to_an_unfit_method(url, client, chromium):
    digest = submitted(client, unfit_assay(), "Nominal batches")
    with visit(chromium, f"{url}#/methods/{digest}") as page:
        scope = page.get_by_role("region", name="Scope")
        expect(scope).to_contain_text("Unfit, and accepted")
        expect(scope.get_by_role("img").locator("line.rule")).to_have_count(2)
        photograph(page, "scope-unfit")
        press(page, "Approve")
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_role("alert").last).to_have_text(f"It was accepted even so: {HOSTILE}")
        dialog.get_by_label("I approve it without").check()
        dialog.get_by_label("Reason").fill("For a trial.")
        dialog.get_by_label("Your name").fill("Quinn")
        photograph(page, "scope-approve")
        press(dialog, "Sign")
        assert client.get(f"/api/methods/{digest}").json()["state"] == "draft"
        dialog.get_by_label("I approve it although it is unfit").check()
        press(dialog, "Sign")
        expect(page.get_by_text("Signed as approved by Quinn")).to_be_visible()


@pytest.mark.browser
def test_a_librarys_page_lists_one_materials_contaminants(url, client, chromium):
    with visit(chromium, f"{url}#/methods/{hash_on(client, 'dock')}") as page:
        scope = page.get_by_role("region", name="Scope")
        scope.get_by_label("A pass as").select_option("beta")
        expect(scope.locator("tbody tr")).to_have_count(3)
        assert set(scope.locator("td:first-child").all_inner_texts()) == {"alpha", "gamma", FOREIGN}
        expect(scope).to_contain_text("not of the mass")
        photograph(page, "scope-library")


@pytest.mark.browser
def test_a_library_is_built_with_contaminants_forms_and_limits(url, chromium, tmp_path):
    labels, values = materials(12, seed=3)
    grades = ["fine", "coarse"] * 18
    files = {
        "Spectra": write_table(tmp_path / "m.csv", values, material=labels, grade=grades),
        "Contaminants": write_table(tmp_path / "c.csv", [foreign()], contaminant=[FOREIGN]),
        "Limits for single materials": tmp_path / "limits.csv",
    }
    (tmp_path / "limits.csv").write_text("material,purity_limit\nbeta,6\n")
    with visit(chromium, f"{url}#/methods") as page:
        press(page, "Build a method")
        page.get_by_role("button", name="Identity library").click()
        for slot, path in files.items():
            page.get_by_label(slot, exact=True).set_input_files(path)
            expect(page.get_by_role("button", name=f"Remove {path.name}")).to_be_visible()
        page.get_by_label("Form column").select_option("grade")
        photograph(page, "scope-build")
        press(page, "Build")
        scope = page.get_by_role("region", name="Scope")
        scope.get_by_label("A pass as").select_option("alpha")
        expect(scope.get_by_role("cell", name=FOREIGN)).to_be_visible()
        facts = page.locator("section.card", has_text="What was built")
        expect(facts).to_contain_text(re.compile("Formsalphafine 6coarse 6"))
        expect(facts).to_contain_text(re.compile("Set for one materialbeta.*6"))
        photograph(page, "scope-built")


@pytest.mark.browser
def test_an_assays_form_checks_its_values_and_keeps_them(url, client, chromium, tmp_path):
    percent = np.linspace(30, 70, 30)
    table = write_table(tmp_path / "t.csv", blends(percent, 0), lab=percent)
    (labels := tmp_path / "days.csv").write_text("sample_id,day\nnone,1\n")
    typed = {"Lower limit": "45", "Spectral ranges": "1000:1400, 1500:1700", "Components": "2"}
    with visit(chromium, f"{url}#/methods") as page:
        press(page, "Build a method")
        page.get_by_role("button", name="Assay").click()
        page.get_by_label("Spectra", exact=True).set_input_files(table)
        page.get_by_label("Reference values").select_option("lab")
        page.get_by_text("More options").click()
        for label, text in {**typed, "Preprocessing": "snv"}.items():
            page.get_by_label(label, exact=True).fill(text)
        press(page, "Build")
        expect(page.get_by_text("Give both limits, or neither.")).to_be_visible()
        page.get_by_label("Labels", exact=True).set_input_files(labels)
        press(page, "Remove days.csv")  # each change of the files draws the form again
        expect(page.get_by_role("button", name="Remove days.csv")).to_have_count(0)
        page.get_by_label("Upper limit").fill("55")
        photograph(page, "scope-assay-form")
        press(page, "Build")
        expect(page.get_by_text("What was built")).to_be_visible()
        page.reload()
        press(page, "Change and build again")
        for label, text in {**typed, "Upper limit": "55", "Reference values": "lab"}.items():
            expect(page.get_by_label(label, exact=True)).to_have_value(text)
        job = client.get(f"/api/jobs/{page.url.rpartition('/')[2]}").json()
    assert (job["facts"]["limits"], job["options"]["components"]) == ([45, 55], 2)
    assert job["options"]["range"] == [[1000, 1400], [1500, 1700]]


def test_a_kiosk_job_learns_known_fakes_and_makes_up_no_product(client, tmp_path):
    job = "/api/jobs/" + client.post("/api/jobs", json={"type": "kiosk"}).json()["id"]
    for slot, percents in (("spectra", np.linspace(47, 53, 30)), ("challenge", [30] * 10)):
        table = write_table(tmp_path / "t.csv", blends(percents, seed=len(slot))).read_bytes()
        client.put(f"{job}/files", params={"name": "t.csv", "slot": slot}, content=table)
    client.post(f"{job}/run", json={"options": {"type": "kiosk"}}).raise_for_status()
    eventually(lambda: client.get(job).json()["state"] in ("open", "finished"))
    facts = client.get(job).json()["facts"]
    assert (facts["product"], facts["known_fakes"]) == (None, {"spectra": 10, "refused": 10})


def test_the_routes_refuse_what_has_no_scope(client):
    path = f"/api/methods/{hash_on(client, 'dock')}/scope"
    assert client.get(path).json()["detects"] == []
    assert client.get(path, params={"material": " BETA"}).json()["material"] == "beta"
    assert "Did you mean 'beta'" in client.get(path, params={"material": "betta"}).json()["error"]
    assert client.get("/api/decisions/9999/scope").status_code == 404
    job = client.post("/api/jobs", json={"type": "assay"}).json()["id"]
    assert "no newly built method" in client.get(f"/api/jobs/{job}/scope").json()["error"]


def test_measure_tells_a_person_once_and_leaves_a_programs_output_alone(url, module_bench, cli):
    measure = ("measure", module_bench.path, "--instrument", "line")
    printed = cli(*measure, "--replicates", 2)
    assert [line.split()[0] for line in printed.out.splitlines()] == ["PASS", "PASS"]
    assert (
        printed.err.count("CAUTION: Content is not tested")
        == printed.err.count("Not validated.")
        == 1
    )
    assert cli(*measure, "--json").err == ""


def test_a_delivery_tells_its_scope_once_it_has_a_pass(url, module_bench, cli):
    station, lot = module_bench.path, ("--lot", "L2")
    cli("delivery", "open", station, "--material", "alpha", *lot, "--containers", 1)
    assert cli("delivery", "show", station, *lot).err == ""
    cli("measure", station, "--instrument", "dock", *lot, "--container", 1, "--json")
    shown = cli("delivery", "show", station, *lot)
    assert (shown.status, shown.err.startswith("What a pass as alpha by dock (")) == (0, True)
    (scope,) = cli("delivery", "show", station, *lot, "--json").lines[0]["scopes"]
    assert (scope["material"], scope["untested"]) == ("alpha", ["dose"])


def test_the_commands_put_the_cautions_before_an_approver(url, client, module_bench, cli):
    digest, station = hash_on(client, "line"), module_bench.path
    shown = cli("methods", "show", station, digest[:8])
    assert all(each in shown.out for each in ("active_on: line", "CAUTION: Content is not tested"))
    assert cli("methods", "show", station, digest, "--material", "x").refused("does not name 'x'")
    (found,) = cli("methods", "show", station, digest, "--json").lines
    assert found["scope"]["objections"] == ["it does not test content"]
    cli("methods", "submit", station, digest, "--reason", "Mine.", "--as", "Ada")
    approved = cli("methods", "approve", station, digest, "--reason", "Read.", "--as", "Quinn")
    assert (approved.status, "although it does not test content" in approved.err) == (0, True)

    fit = submitted(client, assay(), "Fit")
    approved = cli("methods", "approve", station, fit, "--reason", "Read.", "--as", "Quinn")
    assert "It would catch" in approved.err
    assert not re.search("CAUTION|although", approved.err)


def test_doctor_tells_of_the_method_in_force_with_the_daemon_up_or_down(client, module_bench, cli):
    """It stops the daemon, so it comes last."""
    station, digest = module_bench.path, submitted(client, unfit_assay("A trial."), "Trial")
    change = ("--instrument", "line", "--reason", "Try.", "--as", "Ada")
    assert "This method is unfit" in cli("methods", "activate", station, digest, *change).err
    running = cli("doctor", station).out
    assert cli("stop", station).status == 0
    for said in (running, cli("doctor", station).out):
        assert f"method: Trial ({digest[:12]}), accepted" in said
        assert "Warning: It was accepted even so: A trial." in said
