"""A station's first administrator, and the way back in for one who has lost the password."""

import pytest
from playwright.sync_api import expect

from consoles import api, open_console, photograph, visit
from staff import PASSWORD


@pytest.mark.browser
def test_the_first_administrator_is_added_and_recovered_at_the_command_line(bench, cli, chromium):
    url = open_console(bench.set("users", sign_in=True, lockout_attempts=1).simulator())

    def users(command, name, *more, password=PASSWORD):
        return cli("users", command, bench.path, name, "--reason=A test.", *more, stdin=password)

    def login(password):
        return cli("login", bench.path, "--user=ada", "--json", stdin=password)

    with visit(chromium, url) as page, api(url) as client:
        expect(page.get_by_text("This station has no users yet")).to_be_visible()
        photograph(page, "sign-in-first")
        stranger = {"name": "x", "full_name": "X", "roles": ["administrator"], "reason": "Mine."}
        reply = client.post("/api/users", json={**stranger, "new_password": PASSWORD})
        assert reply.status_code == 401
        assert users("add", "ada", "--full-name=A", "--role=qa").refused("an administrator")
        assert users("add", "ada", "--full-name=A", "--role=administrator").status == 0
        assert client.get("/api/station").json()["has_users"]

    assert users("add", "bo", "--full-name=B", "--role=qa").status == 2
    login(PASSWORD)
    assert "first use" in users("add", "bo", "--full-name=B", "--role=qa").out
    changed = users("change", "bo", "--role=operator", "--disable", "--json").lines[0]["detail"]
    assert changed["new"] == {"roles": ["operator"], "enabled": False}
    assert users("change", "bo", "--enable", "--reset-password").status == 0
    assert users("change", "ada", "--role=qa").refused("Another administrator")

    assert login("a wrong guess").status == 2
    assert [user["locked"] for user in cli("users", "list", bench.path, "--json").lines] == [1, 0]
    assert users("recover", "ada").refused("already running")
    bench.kill()
    assert users("recover", "bo").refused("not an enabled administrator")
    assert users("recover", "ada", password="short").refused("at least 10")
    assert users("recover", "ada", password="found once more").status == 0
    (event,) = bench.events("user_recovered")
    assert (event["subject"], event["reason"]) == ("user:ada", "A test.")
    bench.set("console", enabled=False).serve()
    assert login("found once more").lines[0]["must_change_password"]
    assert cli("records", "verify", bench.path).status == 0
