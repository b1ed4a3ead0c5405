"""The routes that are worked out from the classes of commands."""

import json
import subprocess
import sys

import pytest

from api_schema import schema
from consoles import api, open_console, sign_in, visit
from staff import PASSWORD, Staff, enrol
from stations import eventually


@pytest.fixture(scope="module")
def url(module_bench):
    enrol(module_bench).set("users", sign_in=True)
    return open_console(module_bench.simulator())


@pytest.fixture(scope="module")
def send(module_bench, url):
    staff = Staff(module_bench)
    eventually(lambda: module_bench.events("run_opened"))

    def as_role(role, kind, **body):
        with api(url, staff.session(role)) as client:
            return client.post(f"/api/commands/{kind}", json=body)

    return as_role


def test_a_command_is_recorded_in_the_name_of_whoever_is_signed_in(send, module_bench):
    reply = send("operator", "batch_started", batch="B1", rule={"label_claim": 50}, user="other")
    (event,) = reply.json()["events"]
    assert (event["kind"], event["detail"]["operator"]) == ("batch_started", "operator")
    assert [each["batch"] for each in module_bench.events("batch_started")] == ["B1"]
    assert "B2 is not open" in send("operator", "batch_closed", batch="B2").json()["error"]
    assert "Give the `batch`" in send("operator", "batch_closed").json()["error"]
    assert (
        send("operator", "batch_closed", batch="b1").json()["events"][0]["kind"] == "batch_closed"
    )


def test_a_signature_needs_the_password_and_no_event_holds_it(send):
    signing = {"table": "events", "seq": 1, "meaning": "reviewed"}
    assert send("qa", "signed", **signing).json() == {"error": "Give your password."}
    assert send("qa", "signed", **signing, password="not the password").status_code == 403
    reply = send("qa", "signed", **signing, password=PASSWORD)
    assert reply.json()["events"][0]["detail"]["signature"]["authenticated"]
    assert PASSWORD not in reply.text


def test_a_new_user_is_given_the_password_that_came_beside_the_command(send, url):
    user = {"name": "Bo", "full_name": "Bo Ek", "roles": ["qa"], "reason": "Hired."}
    assert "new_password" in send("administrator", "user_added", **user).json()["error"]
    reply = send("administrator", "user_added", **user, new_password="a long first password")
    assert "first password" not in reply.text
    with api(url) as client:
        signed_in = client.post(
            "/api/session", json={"user": "bo", "password": "a long first password"}
        )
    assert signed_in.json()["must_change_password"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "reason: Field required."),
        ({"reason": " "}, "reason: String should have at least 1 character."),
        ({"reason": "A new lamp.", "instrument": "absent"}, "no instrument 'absent'"),
        # A request has these keys too, and only the console may fill them in.
        ({"reason": "A new lamp.", "origin": None}, "origin: Extra"),
        ({"reason": "A new lamp.", "operator": "qa"}, "operator: Extra"),
    ],
)
def test_the_right_is_checked_before_the_body(send, body, words):
    assert send("operator", "charts_reset", **body).status_code == 403
    reply = send("chemist", "charts_reset", **body)
    assert (reply.status_code, words in reply.json()["error"]) == (400, True), reply.text


@pytest.mark.parametrize(
    "kind",
    ["stop", "sign_in", "password", "sample", "centre_notice", "method_validated", "standard_file"],
)
def test_no_route_is_made_for_a_session_the_centre_or_a_file(kind):
    assert f"/api/commands/{kind}" not in schema()["paths"]


NEW_COMMAND = """
import json
from spectraqc.daemon.protocol.commands import Command, Why

class NoteLampChange(Command):
    kind, takes_instrument, signed = "lamp_changed", True, True
    hours: int
    reason: Why

from spectraqc.daemon.console.app import create_app
print(json.dumps(create_app(None).openapi()))
"""


def test_a_new_class_of_command_has_a_route_with_no_other_change():
    described = json.loads(subprocess.check_output([sys.executable, "-c", NEW_COMMAND]))
    assert "post" in described["paths"]["/api/commands/lamp_changed"]
    body = described["components"]["schemas"]["NoteLampChange"]
    assert set(body["properties"]) == {"instrument", "password", "user", "hours", "reason"}
    assert body["required"] == ["hours", "reason"]


@pytest.mark.browser
def test_a_screen_sends_a_command_in_one_line(url, chromium):
    call = """async () => {
        const { command } = await import("/lib/api.js");
        return (await command("charts_reset", { reason: "A new lamp." })).events[0].detail;
    }"""
    with visit(chromium, url) as page:
        with page.expect_response("**/api/status"):
            sign_in(page, "chemist")
        assert page.evaluate(call) == {"operator": "chemist", "reason": "A new lamp."}
