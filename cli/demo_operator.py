"""The demo's operator, who does through the control socket what a person would."""

import threading
from itertools import count
from pathlib import Path

from ..algorithms.errors import InputError
from ..config.uniformity import UniformityRule
from ..daemon.front.control import RunningDaemon, commands

TIMEOUT_S = 180.0  # the first run compiles the kernels


class Operator(threading.Thread):
    """Opens a batch and deliveries, and goes on measuring if it is to `keep_working`."""

    def __init__(self, station: Path, run_number: int, keep_working: bool) -> None:
        """`run_number` counts the runs on this record, so that no lot or batch is named twice."""
        super().__init__(daemon=True)  # it may be waiting on a daemon that has ended
        self._control = RunningDaemon(station, TIMEOUT_S, user="demo")
        self._run_number, self._keep_working = run_number, keep_working
        self._triggered: set[str] = set()  # the instruments that wait for their button
        self.ready, self.stopping = threading.Event(), threading.Event()
        self.address: str | None = None
        self.error: InputError | None = None

    def run(self) -> None:
        try:
            self._prepare()
            self.ready.set()
            for turn in count():
                if not self._keep_working or self.stopping.wait(0.5):
                    return
                self._measure("warehouse")
                if turn % 2:
                    self._measure("kiosk")
        except InputError as error:
            self.error = None if self.stopping.is_set() else error

    def _prepare(self) -> None:
        """Start a batch, test one delivery and open another, and give the kiosk earlier cases.

        The simulator's bad samples come in cycles of ten drums and of six suspects. After a cycle
        of each, the user's third drum is wrong, and every fake is a known one.
        """
        status = self._control.status()
        self.address = status["console"]
        instruments = {each["name"]: each for each in status["instruments"]}
        self._triggered = {
            name for name, each in instruments.items() if each["mode"] == "triggered"
        }
        if "tablet-line" in instruments and not instruments["tablet-line"]["batch"]:
            name, rule = f"B-{2040 + self._run_number}", UniformityRule(label_claim=100)
            self._control.start_batch(commands.StartBatch(batch=name, rule=rule), "tablet-line")
        if "warehouse" in self._triggered:
            lot = f"L{700 + self._run_number}"
            for drum in self._open_delivery("Lactose monohydrate", lot, 10):
                labelled = commands.Measure(lot=lot, container=drum, sample_id=f"drum-{lot}-{drum}")
                self._control.measure(labelled, "warehouse")
            self._open_delivery("Caffeine", f"C{310 + self._run_number}", 6)
        for _ in range(6):
            self._measure("kiosk")

    def _open_delivery(self, material: str, lot: str, drums: int) -> tuple[str, ...]:
        containers = tuple(str(number + 1) for number in range(drums))
        self._control.record(
            commands.OpenDelivery(material=material, lot=lot, containers=containers)
        )
        return containers

    def _measure(self, instrument: str) -> None:
        if instrument in self._triggered:
            self._control.measure(commands.Measure(), instrument)
