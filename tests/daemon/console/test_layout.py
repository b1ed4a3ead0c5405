"""Signing in, health, a lost connection, and where the console may listen."""

import socket
import ssl

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from consoles import open_console, photograph, sign_in, visit
from spectraqc.daemon.protocol.client import ask
from staff import PASSWORD, Staff, enrol
from stations import frozen
from tls import self_signed


@pytest.mark.browser
def test_signing_in_changing_a_password_and_losing_the_station(bench, chromium):
    url = open_console(enrol(bench).set("users", sign_in=True).simulator())
    new = {"name": "olive", "full_name": "Test operator", "roles": ["operator"], "reason": "New."}
    staff = Staff(bench)
    staff.enter("administrator", "user_added", {"new_password": "just for today"}, **new)
    with visit(chromium, url) as page:
        sign_in(page, "olive", "a wrong guess")
        expect(page.get_by_role("alert")).to_contain_text("name or password is wrong")
        photograph(page, "sign-in")
        sign_in(page, "olive", "just for today")
        page.get_by_label("Present password").fill("just for today")
        page.get_by_label("New password").fill(PASSWORD)
        page.get_by_label("The same again").fill(PASSWORD)
        page.get_by_role("button", name="Change password").click()
        health = page.get_by_role("group", name="Instrument health")
        expect(health).to_contain_text("nirReady")
        screens = page.get_by_role("navigation").get_by_role("link")
        expect(screens).to_have_text(["Warehouse", "Instruments", "Records", "Methods"])

        status = ask(bench.data, "status", 60)
        with frozen(status["pid"]):
            expect(page.get_by_role("heading", name="No connection")).to_be_visible()
            expect(page.locator("main")).to_have_count(0)
            photograph(page, "lost")
            psutil.Process(status["services"]["console"]["pid"]).kill()
        expect(health).to_contain_text("nirReady")  # the daemon has started another

        staff.enter("administrator", "user_changed", name="olive", enabled=False, reason="Left.")
        expect(page.get_by_text("Your session has ended")).to_be_visible()


@pytest.mark.parametrize(
    ("sign_in", "keys", "words"),
    [
        (False, {"host": "192.0.2.1", "certificate": "c.pem"}, "needs `sign_in = true`"),
        (True, {"host": "192.0.2.1"}, "needs TLS"),
        (True, {"host": "0.0.0.0", "certificate": "c.pem"}, "host_names"),
        (True, {"certificate": "station.toml"}, "PEM files"),
    ],
)
def test_listening_beyond_loopback_needs_sign_in_and_tls(bench, cli, sign_in, keys, words):
    bench.set("users", sign_in=sign_in).set("console", enabled=True, **keys).simulator()
    assert cli("run", bench.path).refused(words)


def test_a_port_that_is_taken_stops_the_start(bench, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        bench.set("console", enabled=True, port=taken.getsockname()[1]).simulator()
        assert cli("run", bench.path).refused("cannot listen", "in use")


def test_it_serves_over_tls(bench):
    certificate, key = self_signed(bench.folder)
    url = open_console(bench.set("console", certificate=certificate, private_key=key).simulator())
    trust = ssl.create_default_context(cafile=certificate)
    reply = httpx.get(f"{url}api/station", verify=trust, timeout=60, trust_env=False)
    assert (url[:6], reply.json()["station"]) == ("https:", "test")
