"""The demo's operator, who does through the control socket what a person would."""

import threading
from itertools import count
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..daemon.protocol.client import ask
from ..daemon.protocol.requests import Action

PATIENCE_S = 180.0  # the first run compiles the kernels


class Operator(threading.Thread):
    """Sets the scene, and then leaves the instruments alone unless it is to `keep_working`."""

    def __init__(self, data_dir: Path, visit: int, keep_working: bool) -> None:
        """`visit` counts the runs on this record, so that no lot or batch is named twice."""
        super().__init__(daemon=True)  # it may be waiting on a daemon that has ended
        self._data_dir, self._visit, self._keep_working = data_dir, visit, keep_working
        self._waiting: set[str] = set()  # the instruments that wait for their button
        self.ready, self.dismissed = threading.Event(), threading.Event()
        self.address: str | None = None
        self.error: InputError | None = None

    def run(self) -> None:
        try:
            self._set_the_scene()
            self.ready.set()
            for turn in count():
                if not self._keep_working or self.dismissed.wait(0.5):
                    return
                self._measure("warehouse")
                if turn % 2:
                    self._measure("kiosk")
        except InputError as error:
            self.error = None if self.dismissed.is_set() else error

    def _set_the_scene(self) -> None:
        """The simulator's bad samples come in cycles of ten drums and of six suspects.

        After a cycle of each, a visitor's third drum is wrong, and every fake is a known one.
        """
        status = self._ask("status")
        self.address = status["console"]
        instruments = {each["name"]: each for each in status["instruments"]}
        self._waiting = {name for name, each in instruments.items() if each["mode"] == "triggered"}
        if "tablet-line" in instruments and not instruments["tablet-line"]["batch"]:
            batch = {"batch": f"B-{2040 + self._visit}", "rule": {"label_claim": 100}}
            self._ask("note", instrument="tablet-line", note={"kind": "batch_started", **batch})
        if "warehouse" in self._waiting:
            lot = f"L{700 + self._visit}"
            for drum in self._deliver("Lactose monohydrate", lot, 10):
                self._measure("warehouse", lot=lot, container=drum, sample_id=f"drum-{lot}-{drum}")
            self._deliver("Caffeine", f"C{310 + self._visit}", 6)
        for _ in range(6):
            self._measure("kiosk")

    def _deliver(self, material: str, lot: str, drums: int) -> list[str]:
        containers = [str(number + 1) for number in range(drums)]
        delivery = {"material": material, "lot": lot, "containers": containers}
        self._ask("note", note={"kind": "delivery_opened", **delivery})
        return containers

    def _measure(self, instrument: str, **labels: str) -> None:
        if instrument in self._waiting:
            self._ask("sample", instrument=instrument, **labels)

    def _ask(self, action: Action, **fields: Any) -> Any:
        return ask(self._data_dir, action, PATIENCE_S, user="demo", **fields)
