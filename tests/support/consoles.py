"""The console of a running daemon, as a program and as a person would use it."""

import os
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
from playwright.sync_api import Error, expect

from api_schema import reply_faults
from staff import PASSWORD
from stations import eventually

DESKTOP, TABLET = {"width": 1440, "height": 900}, {"width": 820, "height": 1180}
# Text that would do harm if any page, report or spreadsheet took it for more than text.
HOSTILE = "=1+1<img src=x onerror=alert(1)></script>\"'{{7*7}}"

expect.set_options(timeout=60_000)


def open_console(bench):
    """Start the bench's daemon with its console, and return the address."""
    bench.set("console", enabled=True, port=bench.tables["console"].get("port", 0)).serve()
    return eventually(lambda: bench.endpoints["console"])


def api(url, session=None):
    """A client that fails the test on a reply that differs from the schema."""
    headers = {"Authorization": f"Bearer {session}"} if session else {}
    return httpx.Client(
        base_url=url,
        headers=headers,
        timeout=90,
        trust_env=False,
        event_hooks={"response": [_check]},
    )


def _check(reply):
    if reply.headers.get("content-type") == "application/json":
        reply.read()
        method, path = reply.request.method, reply.request.url.path
        faults = reply_faults(method, path, reply.status_code, reply.json())
        assert not faults, faults[:5]


def _faults_of(request):
    """How the reply to a page's request differs from the schema, if the browser still has it."""
    with suppress(Error):
        reply = request.response()
        if reply and reply.headers.get("content-type") == "application/json":
            path = urlsplit(request.url).path
            return reply_faults(request.method, path, reply.status, reply.json())[:5]
    return []


@contextmanager
def visit(chromium, url, viewport=DESKTOP):
    """A page that fails the test on a script's error, an alert, or a request to elsewhere.

    It fails too if a reply that the page was given differs from the schema.
    """
    faults, own = [], url.partition("#")[0]
    context = chromium.new_context(viewport=viewport, has_touch=True, timezone_id="UTC")
    context.set_default_timeout(60_000)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda r: r.url.startswith((own, "data:", "blob:")) or faults.append(r.url))
    page.on("requestfinished", lambda r: "/api/" in r.url and faults.extend(_faults_of(r)))
    try:
        page.goto(url)
        yield page
    finally:
        context.close()
        assert not faults


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("User name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def photograph(page, name):
    """With SCREENSHOTS set to a folder, save the page there at both sizes."""
    if not (folder := os.environ.get("SCREENSHOTS")):
        return
    own = page.viewport_size
    for size, viewport in (("desktop", DESKTOP), ("tablet", TABLET)):
        page.set_viewport_size(viewport)
        page.wait_for_timeout(400)
        page.screenshot(path=Path(folder, f"{name}-{size}.png"))
    page.set_viewport_size(own)
