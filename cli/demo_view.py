"""The demo's live view: a panel for each station on a terminal, and plain lines in a pipe.

Beside a browser it is `brief`: a line for each station, and nothing in a pipe.
"""

from collections import Counter, deque
from collections.abc import Mapping
from typing import Any, Self

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..daemon.front.station import EmbeddedStation
from .output import COLOURS, finding, printable, say, say_decision

_TITLES = {
    "warehouse": "Warehouse: is the drum what its label says?",
    "tablet-line": "Tablet line: is the dose within 85 to 115%?",
    "kiosk": "Kiosk: is the tablet consistent with the reference?",
}


class LiveView:
    """Shows each instrument's latest decisions as they come. It draws while it is entered."""

    def __init__(self, station: EmbeddedStation, instruments: list[str], brief: bool) -> None:
        self._station, self._console, self._brief = station, Console(), brief
        self._live = Live(console=self._console, auto_refresh=False, transient=brief)
        rows = min(8, max(1, (self._console.height - 5) // len(instruments) - 3))
        self._recent: dict[str, deque[Mapping[str, Any]]] = {
            name: deque(maxlen=rows) for name in instruments
        }
        self._counts: dict[str, Counter[str]] = {name: Counter() for name in instruments}
        self._last_fail: dict[str, Mapping[str, Any]] = {}

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, line: str) -> None:
        """Print a line. On a terminal it goes above the view, which would draw over it."""
        if self._console.is_terminal:
            self._console.print(Text(line), soft_wrap=True)
        else:
            say(line)

    def update(self) -> bool:
        """Show the new decisions, and return whether every instrument has given one by now."""
        for result in self._station.new_decisions():
            name = result["instrument"]
            if result["purpose"] != "test":
                continue
            self._recent[name].append(result)
            self._counts[name][result["verdict"]] += 1
            if result["verdict"] == "fail":
                self._last_fail[name] = result
            if not (self._console.is_terminal or self._brief):
                say_decision(result, as_json=False, prefix=f"{name:12} ")
        if self._console.is_terminal:
            lines, panels = map(self._line, self._recent), map(self._panel, self._recent)
            self._live.update(Group(*lines) if self._brief else Group(*panels), refresh=True)
        return all(self._counts.values())

    def summary(self) -> str:
        """Return each instrument's totals, and its latest fail beside the simulated truth."""
        lines = []
        for name in self._counts:
            lines.append(f"{printable(name)}: {self._totals(name)}.")
            if failed := self._last_fail.get(name):
                truth = ", ".join(map(str, failed["metadata"]["truth"].values()))
                sample = printable(failed["sample_id"])
                lines.append(f"  Caught {sample} (simulated truth: {truth}): {finding(failed)}")
        return "\n".join(lines)

    def _totals(self, name: str) -> str:
        return (
            ", ".join(f"{count} {verdict}" for verdict, count in self._counts[name].items())
            or "waiting"
        )

    def _line(self, name: str) -> Text:
        return Text(f"  {printable(name):12} {self._totals(name)}")

    def _panel(self, name: str) -> Panel:
        table = Table.grid(padding=(0, 2), expand=True)
        table.add_column(width=9)
        table.add_column(width=15)
        table.add_column(ratio=1, no_wrap=True)
        for result in self._recent[name]:
            verdict = Text(
                f" {result['verdict'].upper():7}", f"bold reverse {COLOURS[result['verdict']]}"
            )
            table.add_row(verdict, Text(printable(result["sample_id"])), Text(finding(result)))
        for _ in range((self._recent[name].maxlen or 0) - len(self._recent[name])):
            table.add_row("")
        if failed := self._last_fail.get(name):
            sample = Text(printable(failed["sample_id"]))
            table.add_row("last fail", sample, Text(finding(failed)), style="red")
        else:
            table.add_row("")
        title = Text(f"{_TITLES.get(name, name)} (simulated)", "bold")
        return Panel(
            table,
            title=title,
            title_align="left",
            subtitle=self._totals(name),
            subtitle_align="right",
        )
