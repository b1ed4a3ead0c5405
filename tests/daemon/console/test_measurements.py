"""The console while an instrument keeps its callers waiting."""

from concurrent.futures import ThreadPoolExecutor

from consoles import api, open_console
from stations import eventually, frozen

CALLERS = 50  # more than the threads that the other routes share


def test_callers_of_a_hung_instrument_hold_up_nobody_else(bench):
    url = open_console(bench.simulator(name="stuck", timeout_s=600).simulator(name="free"))
    eventually(lambda: len(bench.events("run_opened")) == 2)
    with api(url) as client, ThreadPoolExecutor(CALLERS) as callers:

        def measure(name):
            return client.post("/api/measure", json={"instrument": name})

        with frozen(client.get("/api/status").json()["instruments"][0]["pid"]):
            calls = [callers.submit(measure, "stuck") for _ in range(CALLERS)]
            eventually(lambda: sum(call.done() for call in calls) == CALLERS - 16)
            assert client.get("/api/status").status_code == 200
            assert measure("free").status_code == 200
        replies = sorted((call.result() for call in calls), key=lambda reply: reply.status_code)
        assert [reply.status_code for reply in replies] == [200] * 16 + [429] * (CALLERS - 16)
        assert "16 requests are already waiting" in replies[-1].json()["error"]
        assert measure("stuck").status_code == 200
    assert bench.count() == 18
