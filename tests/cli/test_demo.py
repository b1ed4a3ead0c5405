"""The demo as a visitor finds it."""

import os
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from consoles import api, photograph, visit
from stations import COMMAND, eventually


@pytest.mark.browser
def test_a_visitor_finds_the_scene_set_and_the_buttons_free(tmp_path, chromium):
    opened = tmp_path / "opened"
    browser = tmp_path / "browser.py"
    browser.write_text(f"import sys; open({str(opened)!r}, 'w').write(sys.argv[1])")
    environment = {**os.environ, "BROWSER": f"{sys.executable} {browser} %s"}
    command = [COMMAND, "demo", "--dir", tmp_path / "demo"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = eventually(lambda: opened.exists() and opened.read_text(), 180)
            with visit(chromium, f"{url}#/kiosk") as page:
                answer = page.get_by_role("region", name="Answer")
                for name, words in [("2291-A", "Consistent with"), ("2291-B", "suspect-0002")]:
                    page.get_by_label("Case", exact=True).fill(name)
                    page.get_by_role("button", name="Check the tablet").click()
                    expect(answer).to_contain_text(words)
                    expect(answer.get_by_role("img", name="The stage")).to_be_visible()
                    photograph(page, f"demo-kiosk-{name}")
                page.get_by_role("link", name="Tablet line").click()
                expect(page.get_by_role("region", name="Batch")).to_contain_text("Batch B-2041")
                expect(page.get_by_role("group", name="Current tablet")).to_contain_text("PASS")
                photograph(page, "demo-line")
            with api(url) as client:
                drums = client.get("/api/decisions", params={"instrument": "warehouse"}).json()
            assert len(drums["decisions"]) == 10  # those of the earlier delivery, and no more
        finally:
            demo.send_signal(signal.SIGINT)
        out, _ = demo.communicate(timeout=60)
    assert demo.returncode == 0
    assert all(words in out for words in (url, "Caught drum-", "Caught 2291-B", "verifies"))
    assert len(out.splitlines()) < 12
