"""Methods and users on one station with sign-in: through the API, the commands and the screens."""

import json
from hashlib import sha256

import numpy as np
import pytest
from playwright.sync_api import expect

from consoles import HOSTILE, api, open_console, photograph, sign_in, visit
from samples import assay, batch, blends, materials, write_table
from spectraqc.methods import MethodFile, build_identity
from spectraqc.simulator.scenes import SCENES, calibration_set
from staff import PASSWORD, Staff, enrol
from stations import eventually


@pytest.fixture(scope="module")
def station(module_bench):
    module_bench.set("users", sign_in=True, lockout_attempts=2).set("console", upload_mib=4)
    enrol(module_bench, other=["chemist"], both=["chemist", "qa"], sam=["operator"])
    module_bench.url = open_console(module_bench.simulator())
    return module_bench


@pytest.fixture(scope="module")
def staff(station):
    return Staff(station)


@pytest.fixture
def chemist(station, staff):
    with api(station.url, staff.session("chemist")) as client:
        yield client


def opened(client, type, **more):
    return "/api/jobs/" + client.post("/api/jobs", json={"type": type, **more}).json()["id"]


def put(client, job, name, content, slot="spectra"):
    return client.put(f"{job}/files", params={"name": name, "slot": slot}, content=content)


def ended(client, job):
    def look():
        now = client.get(job).json()
        return now["state"] in ("open", "finished", "recorded") and now

    return eventually(look)


def refused(reply, words, status=400):
    assert (reply.status_code, words in reply.json()["error"]) == (status, True), reply.text
    return True


def warehouse_table(path, seed):
    samples, spectra = calibration_set(SCENES["warehouse"], seed)
    ids = [f"{seed}-{row}" for row in range(len(samples))]
    labels = [sample.label for sample in samples]
    return write_table(
        path, spectra.values.round(5), spectra.axis.values, sample_id=ids, material=labels
    )


def press(page, name):
    """In the dialog, if one is open."""
    within = page.get_by_role("dialog") if page.get_by_role("dialog").count() else page
    within.get_by_role("button", name=name, exact=True).click()


@pytest.mark.browser
def test_a_methods_whole_life_in_the_browser(station, staff, chromium, tmp_path):
    calibration = warehouse_table(tmp_path / "calibration 2026.csv", 1)
    with visit(chromium, f"{station.url}#/methods") as page:
        sign_in(page, "chemist")
        press(page, "Build a method")
        photograph(page, "methods-choose")
        page.get_by_role("button", name="Identity library").click()
        page.get_by_label("Spectra", exact=True).set_input_files(calibration)
        rows = len(calibration.read_text().splitlines()) - 1
        expect(page.locator("main")).to_contain_text(f"{rows} spectra")
        expect(page.get_by_label("Material column")).to_have_value("material")
        photograph(page, "methods-build")
        press(page, "Build")
        expect(page.get_by_role("heading", name="Building")).to_be_visible()
        photograph(page, "methods-running")
        page.get_by_label("Name").fill("Raw materials 2026")
        page.get_by_label("Reason").fill("New lots of every material.")
        photograph(page, "methods-built")
        press(page, "Submit")
        expect(page.get_by_text("Not validated.")).to_be_visible()
        expect(page.get_by_role("button", name="Activate")).to_have_count(0)
        press(page, "Validate")
        independent = warehouse_table(tmp_path / "independent.csv", 2)
        page.get_by_label("Spectra", exact=True).set_input_files(independent)
        press(page, "Validate")
        press(page, "Read the report")
        expect(page.frame_locator("iframe").locator("body")).to_contain_text("Caffeine")
        photograph(page, "methods-report")
        address = page.url
    digest = address.rpartition("/")[2]
    assert station.events("method_submitted")[-1]["operator"] == "chemist"

    with visit(chromium, address) as page:
        sign_in(page, "qa")
        press(page, "Approve")
        if not station.events("method_validated")[-1]["met"]:
            page.get_by_label("I approve it without").check()
        page.get_by_label("Reason").fill("Read the report.")
        page.get_by_label("Password").fill(PASSWORD)
        photograph(page, "methods-approve")
        press(page, "Sign")
        expect(page.get_by_text("Signed as approved by Test qa")).to_be_visible()
        press(page, "Activate")
        page.get_by_label("Reason").fill("Change 114.")
        press(page, "Activate")
        expect(page.locator(".history li").first).to_contain_text("Activated on nir")
        assert staff.ask("qa", "sample")[0]["method_hash"] == digest
        photograph(page, "methods-page")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download").click()
        assert MethodFile.read(download.value.path()).hash == digest
        page.locator("a.back").click()
        expect(page.get_by_role("row", name="Raw materials 2026")).to_contain_text("Approved")
        photograph(page, "methods-list")


@pytest.mark.browser
def test_an_approver_sees_a_failed_validation_and_names_stay_text(
    station, chemist, chromium, cli, tmp_path
):
    MethodFile.of(assay()).write(file := tmp_path / "assay.sqm")
    digest = MethodFile.of(assay()).hash
    with visit(chromium, f"{station.url}#/methods") as page:
        sign_in(page, "chemist")
        press(page, "Upload a method")
        page.get_by_label("Method file").set_input_files(file)
        page.get_by_label("Name").fill(HOSTILE)
        page.get_by_label("Reason").fill(HOSTILE)
        press(page, "Submit")
        expect(page.get_by_role("heading", name=HOSTILE)).to_be_visible()

    with visit(chromium, f"{station.url}#/methods/{digest}") as page:
        sign_in(page, "qa")
        press(page, "Approve")
        expect(page.get_by_role("dialog")).to_contain_text("Not validated")

        percent = np.linspace(35, 65, 20)  # and the laboratory says five more
        table = write_table(tmp_path / "v.csv", blends(percent, 3), **{"lab": percent + 5})
        cli("login", station.path, "--user", "chemist", stdin=PASSWORD)
        ran = cli("methods", "validate", station.path, digest[:8], table, "--target=lab", "--json")
        facts = ran.lines[0]["detail"]["facts"]
        assert (ran.status, facts["bias"]) == (1, pytest.approx(-5, abs=0.3))
        assert facts["source"]["files"][0]["sha256"] == sha256(table.read_bytes()).hexdigest()

        page.get_by_label("I approve it without").check()
        page.get_by_label("Reason").fill("Unseen.")
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign")
        expect(page.get_by_role("dialog")).to_contain_text("There is a newer validation")
        page.reload()
        expect(page.get_by_text("The validation failed")).to_be_visible()
        photograph(page, "methods-failed")
        press(page, "Retire")
        page.get_by_label("Reason").fill(HOSTILE)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign")
        expect(page.get_by_text("Signed as retired by Test qa")).to_be_visible()
    assert refused(
        chemist.post("/api/jobs", json={"type": "validation", "method": digest}), "retired"
    )


@pytest.mark.browser
def test_collected_spectra_become_a_jobs_files(station, staff, chromium):
    for material in ("Caffeine", "Caffeine", HOSTILE):
        staff.ask("chemist", "sample", collect=True, expected=material, lot="L1")
    with visit(chromium, f"{station.url}#/methods") as page:
        sign_in(page, "chemist")
        press(page, "Build a method")
        page.get_by_role("button", name="Conformity").click()
        page.get_by_role("button", name="Use collected").first.click()
        page.get_by_label("All", exact=True).check()
        photograph(page, "methods-collected")
        press(page, "Add")
        expect(page.locator("main")).to_contain_text("3 spectra")
        expect(page.get_by_role("row", name="material")).to_contain_text(f"Caffeine, {HOSTILE}")
        press(page, "Discard")
        press(page, "Discard")
        expect(page.get_by_role("heading", name="Methods", exact=True)).to_be_visible()
    assert not list(station.data.glob("jobs/*/spectra"))


def test_uploads_are_bounded_and_stay_in_their_folder(station, staff, chemist):
    job = opened(chemist, "assay")
    for name in ("../x.csv", "a/b.csv", "a\\b.csv", "C:x", "..", "", "NUL.csv", "a\0", "x" * 201):
        assert refused(put(chemist, job, name, b"1"), "cannot be a file's name")
    assert refused(put(chemist, job, "a.csv", b""), "empty")
    assert refused(put(chemist, job, "a.csv", b"1", slot="pure"), "no pure")
    assert refused(put(chemist, job, "a.csv", bytes(5 << 20)), "4 MiB", 413)
    for number in range(8):
        assert put(chemist, job, f"a{number}.csv", bytes(4 << 20)).status_code == 200
    assert refused(put(chemist, job, "A0.CSV", b"1"), "already")
    assert refused(put(chemist, job, "b.csv", b"1"), "32 MiB in all", 413)
    with api(station.url, staff.session("other")) as other:
        assert refused(other.get(job), "no such job", 404)
    assert chemist.delete(job).status_code == 200
    assert not list(station.data.rglob("*.csv"))


def test_a_job_outlasts_its_session_and_the_record_says_how_it_was_run(station, staff, tmp_path):
    labels, values = materials(12, seed=4)
    stored = MethodFile.of(build_identity(batch(values), labels))
    wrong = write_table(tmp_path / "v.csv", materials(12, seed=5)[1], **{"--what": labels[::-1]})
    content = wrong.read_bytes()
    with api(station.url, staff.sign_in("other")["session"]) as client:
        about = {"name": "Small", "reason": "A test."}
        assert refused(client.put("/api/methods", params=about, content=b"PK"), "not a method file")
        client.put("/api/methods", params=about, content=stored.content).raise_for_status()
        job = opened(client, "validation", method=stored.hash)
        put(client, job, "--my lot.csv", content)
        client.post(f"{job}/run", json={"options": {"type": "validation", "label": "--json"}})
        assert ended(client, job)["error"].startswith("--my lot.csv has no column '--json'.")
        client.post(f"{job}/run", json={"options": {"type": "validation", "label": "--what"}})
        client.delete("/api/session")
    folder = station.data / job.removeprefix("/api/")
    eventually(lambda: json.loads((folder / "job.json").read_text())["state"] == "finished")
    with api(station.url, staff.sign_in("other")["session"]) as client:
        assert ended(client, job)["met"] is None
        assert refused(client.delete(job), "cannot be changed")
        assert client.post(f"{job}/submit", json={}).json()["met"] is False
        assert "<html" in client.get(f"/api/methods/{stored.hash}/report").text
    event = station.events("method_validated")[-1]
    file = {"slot": "spectra", "name": "--my lot.csv", "bytes": len(content)}
    assert (event["operator"], event["met"], folder.exists()) == ("other", False, False)
    assert event["facts"]["source"] == {
        "options": {"type": "validation", "label": "--what"},
        "files": [{**file, "sha256": sha256(content).hexdigest()}],
    }


@pytest.mark.browser
def test_a_recorded_validation_can_leave_out_copies(station, chemist, chromium, cli, tmp_path):
    labels, values = materials(12, seed=7)
    stored = MethodFile.of(build_identity(batch(values), labels))
    about = {"name": "Twinned", "reason": "A test."}
    chemist.put("/api/methods", params=about, content=stored.content).raise_for_status()
    mixed = np.vstack([materials(12, seed=8)[1], values[:7]])
    table = write_table(tmp_path / "v.csv", mixed, material=labels + labels[:7])
    cli("login", station.path, "--user", "chemist", stdin=PASSWORD)
    cli("methods", "validate", station.path, stored.hash[:8], table, "--leave-out-copies")
    with visit(chromium, f"{station.url}#/methods/{stored.hash}") as page:
        sign_in(page, "chemist")
        page.get_by_role("button", name="Validate").click()
        page.get_by_label("Spectra", exact=True).set_input_files(table)
        page.get_by_label("Leave out copies").check()
        photograph(page, "methods-copies")
        press(page, "Validate")
        expect(page.get_by_role("button", name="Read the report")).to_be_visible()
        expect(page.locator("main")).to_contain_text("7 were, and are left out")
    by_command, by_console = (each["facts"] for each in station.events("method_validated")[-2:])
    for facts in (by_command, by_console):
        assert (facts["samples"], len(facts["copies"])) == (36, 7)
        assert facts["source"]["options"] == {"type": "validation", "leave_out_copies": True}


def test_the_commands_take_a_method_through_its_life(station, cli, tmp_path):
    labels, values = materials(12, seed=6)
    stored = MethodFile.of(build_identity(batch(values), labels))
    stored.write(tmp_path / "v2.sqm")

    def methods(command, *arguments):
        return cli("methods", command, station.path, *arguments, stdin=PASSWORD)

    def as_user(name):
        cli("login", station.path, "--user", name, stdin=PASSWORD)

    why = stored.hash[:8], "--reason", "A test."
    as_user("both")
    assert "Submitted v2" in methods("submit", tmp_path / "v2.sqm", *why[1:]).out
    assert "author" in methods("approve", *why).err
    assert methods("activate", *why).refused("approved first")
    as_user("qa")
    assert methods("validate", why[0], tmp_path / "none.csv").refused("role chemist")
    approved = methods("approve", *why)
    assert (approved.status, "not validated" in approved.err) == (0, True)
    assert methods("activate", *why).status == 0
    newest = methods("list", "--json").lines[0]
    assert (newest["name"], newest["state"], newest["active_on"]) == ("v2", "approved", ["nir"])
    assert methods("export", why[0], "-o", tmp_path / "out.sqm").status == 0
    assert (tmp_path / "out.sqm").read_bytes() == stored.content
    assert methods("export", why[0], "-o", tmp_path / "out.sqm").refused("exists")
    assert methods("export", "0" * 8, "-o", tmp_path / "x.sqm").refused("methods list")
    assert "nir will give `invalid`" in methods("retire", *why).err
    assert "retired" in methods("list").out.splitlines()[0]


@pytest.mark.browser
def test_an_administrator_keeps_the_users_in_the_browser(station, staff, chromium):
    with api(station.url) as client:
        for _ in range(2):
            client.post("/api/session", json={"user": "sam", "password": "a wrong guess"})

    def finish(action, reason="A test."):
        page.get_by_label("Reason").fill(reason)
        press(page, action)
        expect(page.get_by_role("dialog")).to_have_count(0)

    def choose_password():
        page.get_by_label("Temporary password").fill("just for today")
        page.get_by_label("The same again").fill("just for today")

    with visit(chromium, f"{station.url}#/users") as page:
        sign_in(page, "administrator")
        sam = page.get_by_role("row", name="Test sam")
        expect(sam).to_contain_text("Locked")
        photograph(page, "users")
        press(page, "Add a user")
        page.get_by_label("User name").fill("new")
        page.get_by_label("Full name").fill(HOSTILE)
        page.get_by_label("Operator").check()
        choose_password()
        photograph(page, "users-add")
        finish("Add")
        expect(page.get_by_role("row", name=HOSTILE)).to_contain_text("Temporary password")
        sam.get_by_role("button", name="Unlock").click()
        finish("Unlock")
        expect(sam).to_contain_text("Active")
        sam.get_by_role("button", name="Edit").click()
        page.get_by_label("Chemist").check()
        finish("Save", "Trained.")
        expect(sam).to_contain_text("Operator, Chemist")
        sam.get_by_role("button", name="Reset password").click()
        choose_password()
        finish("Reset")
        expect(sam).to_contain_text("Temporary password")
        assert staff.sign_in("sam", "just for today")["must_change_password"]
        sam.get_by_role("button", name="Disable").click()
        finish("Disable")
        expect(sam).to_contain_text("Disabled")
        expect(page.get_by_role("row", name="(you)").get_by_role("button")).to_have_text(["Edit"])
    (change,) = [e for e in station.events("user_changed") if e["reason"] == "Trained."]
    assert (change["old"], change["new"]) == (
        {"roles": ["operator"]},
        {"roles": ["chemist", "operator"]},
    )
