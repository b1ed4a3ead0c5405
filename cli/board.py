"""The demo's live view: a panel for each station on a terminal, and plain lines in a pipe.

Beside a browser it is `brief`: a line for each station, and nothing in a pipe.
"""

import sqlite3
from collections import Counter, deque
from collections.abc import Mapping
from typing import Any, Self

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..daemon.records.store.entries import public
from ..daemon.records.store.reader import select
from .output import COLOURS, finding, printable, say, say_decision

_QUESTIONS = {
    "warehouse": "Warehouse: is the drum what its label says?",
    "tablet-line": "Tablet line: is the dose within 85 to 115%?",
    "kiosk": "Kiosk: is the tablet consistent with the reference?",
}


class Board:
    def __init__(self, record: sqlite3.Connection, instruments: list[str], brief: bool) -> None:
        self._record, self._console, self._brief = record, Console(), brief
        self._live = Live(console=self._console, auto_refresh=False, transient=brief)
        self._seq = max((row["seq"] for row in select(record, "decisions", last=1)), default=0)
        rows = min(8, max(1, (self._console.height - 5) // len(instruments) - 3))
        self._recent: dict[str, deque[Mapping[str, Any]]] = {
            name: deque(maxlen=rows) for name in instruments
        }
        self._counts: dict[str, Counter[str]] = {name: Counter() for name in instruments}
        self._caught: dict[str, Mapping[str, Any]] = {}

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, line: str) -> None:
        """On a terminal, above the live view, which would otherwise draw over it."""
        if self._console.is_terminal:
            self._console.print(Text(line), soft_wrap=True)
        else:
            say(line)

    def update(self) -> bool:
        """Show what is new in the record, and say whether every station has been heard from."""
        for row in list(select(self._record, "decisions", after=self._seq)):
            result, name, self._seq = public("decisions", row), row["instrument"], row["seq"]
            if result["purpose"] != "test":
                continue
            self._recent[name].append(result)
            self._counts[name][result["verdict"]] += 1
            if result["verdict"] == "fail":
                self._caught[name] = result
            if not (self._console.is_terminal or self._brief):
                say_decision(result, as_json=False, prefix=f"{name:12} ")
        if self._console.is_terminal:
            lines, panels = map(self._line, self._recent), map(self._panel, self._recent)
            self._live.update(Group(*lines) if self._brief else Group(*panels), refresh=True)
        return all(self._counts.values())

    def outcome(self) -> str:
        lines = []
        for name in self._counts:
            lines.append(f"{printable(name)}: {self._tally(name)}.")
            if caught := self._caught.get(name):
                truth = ", ".join(map(str, caught["metadata"]["truth"].values()))
                sample = printable(caught["sample_id"])
                lines.append(f"  Caught {sample} (simulated truth: {truth}): {finding(caught)}")
        return "\n".join(lines)

    def _tally(self, name: str) -> str:
        return (
            ", ".join(f"{count} {verdict}" for verdict, count in self._counts[name].items())
            or "waiting"
        )

    def _line(self, name: str) -> Text:
        return Text(f"  {printable(name):12} {self._tally(name)}")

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
        if caught := self._caught.get(name):
            sample = Text(printable(caught["sample_id"]))
            table.add_row("last fail", sample, Text(finding(caught)), style="red")
        else:
            table.add_row("")
        title = Text(f"{_QUESTIONS.get(name, name)} (simulated)", "bold")
        return Panel(
            table,
            title=title,
            title_align="left",
            subtitle=self._tally(name),
            subtitle_align="right",
        )
