"""The station that an endurance trial runs, disturbs and checks."""

import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from daemons import COMMAND, query, tablet_assay
from spectraqc.algorithms.errors import InputError
from spectraqc.config.document import as_toml
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.runtime import discovery
from spectraqc.methods import MethodFile

from .checks import TIMEOUT_S, CheckFailedError, require, until
from .observer import Observer

TRIGGERED = {"driver": "simulator", "scene": "tablet-line", "method": "assay.sqm"}
LINE = {**TRIGGERED, "mode": "continuous", "interval_s": 0.005}
MONITORED = {"monitoring": {"port": 0, "least_free_gib": 0}}


def has_ended(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def mib(pid: int) -> float:
    """Return a process's resident memory, in MiB."""
    return round(psutil.Process(pid).memory_info().rss / 2**20, 1)


@cache
def _assay() -> MethodFile:
    return MethodFile.of(tablet_assay())


class TrialStation(ExitStack):
    """A real daemon in a scratch folder, which is killed when the block ends."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder, self.path, self.data = folder, folder / "station.toml", folder / "data"
        self.record = self.data / "records.db"
        self.environment = dict(os.environ)
        self.daemon: subprocess.Popen | None = None
        self.observer = Observer()
        self._stderr = folder / "stderr.txt"
        self._stderr.touch()
        self.callback(self.observer.context.destroy, linger=0)
        self.callback(self.kill)

    def set_up(self, instruments: dict[str, dict], **tables: dict) -> None:
        _assay().write(self.folder / "assay.sqm")
        tables = {"station": {"name": "endurance"}, "console": {"enabled": False}, **tables}
        sections = [(f"[{name}]", keys) for name, keys in tables.items()]
        sections += [("[[instruments]]", {"name": n, **keys}) for n, keys in instruments.items()]
        with self.path.open("w") as file:
            for head, keys in sections:
                print(head, *(f"{k} = {as_toml(v)}" for k, v in keys.items()), sep="\n", file=file)

    def start(self, through: Sequence[Any] = (), observed: bool = True) -> None:
        with self._stderr.open("ab") as log:
            command = [*through, COMMAND, "run", self.path]
            self.daemon = daemon = subprocess.Popen(command, stderr=log, env=self.environment)
        until(lambda: daemon.poll() is not None or self._announced(), "the daemon starts")
        require(daemon.poll() is None, "the daemon starts")
        if observed:
            self.observer.subscribe(self.endpoints["publish"])

    def stop(self) -> int:
        self.daemon.terminate()
        return self.daemon.wait(TIMEOUT_S)

    def kill(self) -> None:
        """Kill the daemon alone, and require that its children end by themselves."""
        if self.daemon and self.daemon.poll() is None:
            children = psutil.Process(self.daemon.pid).children(recursive=True)
            self.daemon.kill()
            self.daemon.wait()
            until(lambda: all(map(has_ended, children)), "no process outlives the daemon")

    def finish(self) -> dict:
        """Stop the daemon, and compare all that it published and answered with its record."""
        require(self.stop() == 0, "the daemon stops in good order")
        require("Traceback" not in self.stderr, "nothing failed unforeseen")
        return self.observer.audit(self.data)

    def command(self, *arguments: Any) -> subprocess.CompletedProcess:
        options = {"env": self.environment, "timeout": TIMEOUT_S}
        return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, **options)

    @property
    def stderr(self) -> str:
        return self._stderr.read_text()

    @property
    def endpoints(self) -> dict:
        return json.loads((self.data / "endpoints.json").read_text())

    def status(self) -> dict:
        return ask(self.data, "status", TIMEOUT_S)

    def health(self) -> dict:
        """Return the monitor's word on health, which is up to a second old."""
        return self._monitored("health").json()

    def metric(self, name: str) -> float:
        families = text_string_to_metric_families(self._monitored("metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return sum(each.value for each in samples if each.name == f"spectraqc_{name}")

    def measure(self, instrument: str, timeout_s: float = TIMEOUT_S, **labels: str) -> dict:
        (row,) = ask(self.data, "sample", timeout_s, instrument=instrument, **labels)
        self.observer.answers.append(row)
        return row

    def refusal(self, instrument: str, timeout_s: float = TIMEOUT_S, **labels: str) -> str:
        """Ask for a measurement that must be refused, and return the message."""
        try:
            row = self.measure(instrument, timeout_s, **labels)
        except InputError as error:
            return str(error)
        raise CheckFailedError(f"A verdict was given where none could be: {row}")

    def events(self, kind: str) -> list[dict]:
        rows = query(self.path, f"SELECT detail FROM events WHERE kind = '{kind}' ORDER BY seq")
        return [json.loads(detail) for (detail,) in rows]

    def wait_for_decisions(self, decisions: int = 20) -> None:
        """Wait for so many more decisions to be published."""
        due = self.status()["head"]["decisions"] + decisions
        until(lambda: self.observer.latest() >= due, "decisions flow")

    def require_halt(self, cause: str, hold_s: float = 0) -> str:
        """Require that status, log and health name a cause, and that no verdict is given."""
        until(lambda: cause in (self.status()["record_error"] or ""), f"status says {cause!r}")
        before = self.status()
        until(lambda: cause in str(self.health()["reasons"]), f"health says {cause!r}")
        require(cause in self.stderr, f"the log says {cause!r}")
        time.sleep(hold_s)
        for instrument in before["instruments"]:
            require(cause in self.refusal(instrument["name"]), f"`measure` says {cause!r}")
        require(self.observer.latest() <= before["head"]["decisions"], "it gives no verdict")
        return before["record_error"]

    @contextmanager
    def requiring_recovery(self) -> Iterator[None]:
        """Require that the daemon works again after the block, in which a fault comes and goes."""
        before = len(self.events("record_recovered"))
        yield
        until(lambda: len(self.events("record_recovered")) > before, "it recovers by itself")
        until(lambda: self.health()["healthy"], "it is healthy again")

    def _monitored(self, page: str) -> httpx.Response:
        url = until(lambda: self.status()["services"]["monitoring"].get("address"), "it has health")
        return httpx.get(f"{url}/{page}", timeout=TIMEOUT_S, trust_env=False)

    def _announced(self) -> bool:
        with suppress(FileNotFoundError):
            return self.endpoints["pid"] == self.daemon.pid and bool(discovery.find(self.data))
        return False
