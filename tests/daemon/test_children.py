"""Child processes, and the services that are kept running in them."""

import os
import threading
import time
from contextlib import closing

import pytest

from child_work import count_to, refuse
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.runtime.children import ChildError, ChildProcess, run_in_subprocess
from spectraqc.daemon.runtime.service_process import ServiceProcess
from stations import eventually


def test_progress_log_and_result_come_back_in_order_despite_a_stop_signal(caplog):
    heard = []
    with closing(ChildProcess("counter", count_to, 500, on_progress=heard.append)) as child:
        assert child.result(60) == bytes(1 << 20)
    assert heard == list(range(500))
    assert caplog.messages == ["counter: Counted to 500."]


def test_bad_input_is_told_from_a_crash_whose_traceback_is_logged(caplog):
    with pytest.raises(InputError, match=r"^No such column\.$"):
        run_in_subprocess(refuse)
    assert not caplog.messages
    with pytest.raises(ChildError, match="ZeroDivisionError"):
        run_in_subprocess(divmod, 1, 0)
    assert "Traceback" in caplog.text
    with pytest.raises(ChildError, match="status 7"):
        run_in_subprocess(os._exit, 7)


def test_a_wait_ends_at_its_limit_or_when_another_thread_kills_the_child():
    with closing(ChildProcess("sleeper", time.sleep, 600)) as child:
        with pytest.raises(TimeoutError):
            child.result(0.05)
        threading.Timer(0.05, child.kill).start()
        with pytest.raises(ChildError):
            child.result()


def test_a_service_that_fails_is_ended_though_it_leaves_a_thread():
    with closing(ServiceProcess("port", "child_work")) as service:
        eventually(lambda: service.poll() or service.status["state"] == "restarting")
        assert service.status["error"] == "OSError: The port is taken."
