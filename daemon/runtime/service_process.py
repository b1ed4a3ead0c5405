"""Keeps one of the daemon's services, such as the console, running in a process of its own."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any, NotRequired

from pydantic import with_config
from typing_extensions import TypedDict

from ...drivers.driver import describe_failure
from .backoff import Backoff
from .children import ChildProcess
from .logs import log

Tell = Callable[..., None]  # its keywords are merged into the service's `status`


@with_config({"extra": "allow"})
class ServiceStatus(TypedDict):
    """One of the daemon's service processes. Each may report more keys of its own."""

    state: str
    error: str | None
    pid: int | None
    finished: NotRequired[bool]


class ServiceProcess:
    """Runs a module's `serve(tell, *arguments)`, and restarts it with back-off when it ends.

    The process may be killed at any moment, and cannot hold up the daemon, which never imports
    the module. One that has last work to do at a stop tells `finished=True` after it, and returns.
    """

    def __init__(self, name: str, module: str, *arguments: Any) -> None:
        self.name, self._module, self._arguments = name, module, arguments
        self.status: ServiceStatus = {"state": "starting", "error": None, "pid": None}
        self._child: ChildProcess | None = None
        self._backoff = Backoff()

    def poll(self) -> None:
        """Start the process if that is due, take in its status, and notice if it has ended."""
        if (child := self._child) is None:
            if self._backoff.due:
                self._launch()
            return
        alive = child.poll()
        if (alive and not child.outcome) or self.status.get("finished"):
            return
        self._kill()  # its libraries may have left threads that keep it alive
        ended = "It ended too soon." if child.outcome else f"It ended with status {child.exitcode}."
        self._fail(self.status["error"] or ended)

    def reported(self, key: str) -> Any:
        """A key of `status` that only this service has, or None until it has told it."""
        return self.status.get(key)

    def finishes_within(self, seconds: float, hopeless: Callable[[], bool] = lambda: False) -> bool:
        """Wait for the service's last work. It is started again meanwhile, if it dies."""
        deadline = time.monotonic() + seconds
        while not self.status.get("finished"):
            if time.monotonic() >= deadline or hopeless():
                return False
            time.sleep(0.02)
            self.poll()
        return True

    def close(self) -> None:
        """End the service, as the daemon ends."""
        self._kill()

    def _kill(self) -> None:
        if self._child:
            child, self._child = self._child, None
            child.close()

    def _launch(self) -> None:
        try:
            self._child = ChildProcess(
                self.name, _serve, self._module, self._arguments, on_progress=self._update
            )
        except OSError as error:
            self._fail(f"Its process could not start: {error}.")
        else:
            self.status["pid"] = self._child.pid
            self._backoff.working()

    def _update(self, changes: Any) -> None:
        self.status |= changes

    def _fail(self, error: str) -> None:
        log.warning("%s: %s", self.name, error)
        self._backoff.failed()
        self.status = {"state": "restarting", "error": error, "pid": None}


def _serve(send: Callable[[object], None], module: str, arguments: tuple[Any, ...]) -> None:
    try:
        import_module(module).serve(lambda **changes: send(changes), *arguments)
    except Exception as error:  # such as a port in use, which needs no traceback at each restart
        send({"error": describe_failure(error)})
