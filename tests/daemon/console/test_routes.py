"""Every route against every role, with the manual as the word on who may call what."""

import re

import pytest

from consoles import api, open_console
from manual import DOCS
from staff import PASSWORD, ROLES, Staff, enrol

_ROW = r"^\| `(GET|POST|PUT|DELETE) (/api/[^`]*)` \| ([^|]+) \|"
MANUAL = {
    (method, path): who
    for page in sorted(DOCS.rglob("*.md"))
    for method, path, who in re.findall(_ROW, page.read_text("utf-8"), re.M)
}


@pytest.fixture(scope="module")
def url(module_bench):
    enrol(module_bench).set("users", sign_in=True).set("console", upload_mib=2)
    return open_console(module_bench.simulator())


@pytest.fixture(scope="module")
def staff(module_bench, url):
    return Staff(module_bench)


def test_the_manual_lists_every_route(url):
    with api(url) as client:
        paths = client.get("/api/openapi.json").json()["paths"]
    assert {(method.upper(), path) for path in paths for method in paths[path]} == set(MANUAL)


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_route_admits_the_roles_that_the_manual_names(url, staff, role):
    signing_out = ("DELETE", "/api/session")
    client = api(url, role and staff.session(role))
    for method, path in sorted(MANUAL, key=lambda route: route == signing_out):
        who = MANUAL[method, path].lower()
        allowed = who == "anyone" or (role and (who == "every role" or role in who.split(", ")))
        # No body is a sound one, so that an allowed call is refused for that, and does nothing.
        junk = {"password": "x" * 9, "new_password": "y"} if "password" in path else {"junk": 1}
        body = None if method in ("GET", "DELETE") else junk
        reply = client.request(method, re.sub(r"{\w+}", "999999999", path), json=body)
        wanted = {200, 400, 404} if allowed else {403} if role else {401}
        assert reply.status_code in wanted, (method, path, reply.text)
    client.close()
    if role:
        staff.sign_in(role)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_origin_or_host_name_is_refused(url, staff, headers):
    with api(url, staff.session("operator")) as client:
        assert client.get("/api/status").status_code == 200
        assert client.get("/api/status", headers=headers).status_code == 403
        assert client.delete("/api/session", headers=headers).status_code == 403
        assert client.get("/api/status").status_code == 200


def test_a_browsers_session_is_hidden_from_scripts_and_other_sites(url):
    with api(url) as client:
        reply = client.post("/api/session", json={"user": "qa", "password": PASSWORD})
        assert {"HttpOnly", "SameSite=strict"} <= set(reply.headers["set-cookie"].split("; "))
        assert client.get("/api/session").json()["roles"] == ["qa"]
        assert "default-src 'self'" in client.get("/").headers["content-security-policy"]


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b"{", 400, "JSON"),
        (b"\xff\xfe\xfd", 400, "pars"),
        (b'{"user": "qa"}', 400, "password"),
        (b'{"user": "\\ud800", "password": "x"}', 400, "nicode"),
        (b" " * (2 << 20), 413, "at most 1 MiB"),
        ((b" " * (1 << 16),) * 32, 413, "at most 1 MiB"),  # in chunks, with no length given
    ],
    ids=["cut", "binary", "lacking", "surrogate", "large", "endless"],
)
def test_a_bad_body_gets_a_clear_error(url, content, status, words):
    with api(url) as client:
        body = iter(content) if isinstance(content, tuple) else content
        reply = client.post(
            "/api/session", content=body, headers={"Content-Type": "application/json"}
        )
    assert reply.status_code == status
    assert words in reply.json()["error"]
