"""A report, built up part by part. Whatever text goes in is shown as text."""

import base64
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ...config.files import replacing


class Status(StrEnum):
    """How a criterion came out. In a table or a fact it is shown as a badge."""

    MET = "met"
    NOT_MET = "not met"
    NOT_ASSESSED = "not assessed"

    @classmethod
    def of(cls, verdict: str) -> "Status":
        """The status that stands for a verdict. `review` and `invalid` are not assessed."""
        return {"pass": cls.MET, "fail": cls.NOT_MET}.get(verdict, cls.NOT_ASSESSED)


class Report:
    """An HTML report, built by adding its parts in order."""

    def __init__(self, title: str, subtitle: str = "", compact: bool = False) -> None:
        """Start a report. A `compact` one is set tightly, to be printed on one page."""
        self._title, self._subtitle, self._compact = title, subtitle, compact
        self._parts: list[dict[str, Any]] = []

    def banner(self, status: Status, text: str) -> None:
        """Add the conclusion, in a box."""
        self._parts.append({"kind": "banner", "status": status, "text": text})

    def mark(self, text: str) -> None:
        """Add a notice that no reader may miss, even on a photocopy."""
        self._parts.append({"kind": "mark", "text": text})

    def verdicts(self, verdicts: Iterable[tuple[str, str, str]], trusted: bool = True) -> None:
        """Add verdicts side by side, each as a label, a verdict and a sentence.

        If not `trusted`, they are struck out.
        """
        self._parts.append({"kind": "verdicts", "verdicts": list(verdicts), "trusted": trusted})

    def panels(self, panels: Mapping[str, Mapping[str, object]]) -> None:
        """Add facts side by side, under their headings. Those that are None are left out."""
        filled = [
            (heading, [(name, _cell(value)) for name, value in facts.items() if value is not None])
            for heading, facts in panels.items()
        ]
        self._parts.append({"kind": "panels", "panels": filled})

    def section(self, heading: str, text: str = "") -> None:
        self._parts.append({"kind": "section", "heading": heading})
        if text:
            self.text(text)

    def text(self, text: str, warning: bool = False) -> None:
        self._parts.append({"kind": "text", "text": text, "warning": warning})

    def warnings(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.text(warning, warning=True)

    def facts(self, facts: Mapping[str, object]) -> None:
        self._parts.append({"kind": "facts", "facts": [(k, _cell(v)) for k, v in facts.items()]})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = [[_cell(value) for value in row] for row in rows]
        numeric = [any(row[i][0] == "number" for row in cells) for i in range(len(header))]
        self._parts.append(
            {"kind": "table", "header": list(zip(header, numeric, strict=True)), "rows": cells}
        )

    @contextmanager
    def figure(self, caption: str, height: float = 3.2, columns: int = 1) -> Iterator[Any]:
        """Yield matplotlib axes to draw on: one, or an array of `columns`."""
        from .plots import drawing

        svg = io.BytesIO()
        with drawing(svg, "svg", height, columns) as axes:
            yield axes
        self._parts.append(
            {"kind": "figure", "caption": caption, "svg": base64.b64encode(svg.getvalue()).decode()}
        )

    def html(self) -> str:
        from jinja2 import Environment, StrictUndefined

        template = files(__package__).joinpath("report.html").read_text("utf-8")
        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        made = f"Made by spectraqc {version('spectraqc')} on {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        return environment.from_string(template).render(
            title=self._title,
            subtitle=self._subtitle,
            parts=self._parts,
            made=made,
            compact=self._compact,
        )

    def write(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(self.html(), "utf-8", errors="replace")


def _cell(value: object) -> tuple[str, str]:
    """The CSS class and the text of a table's cell."""
    if isinstance(value, Status):
        return f"badge {value.name.lower()}", value.value
    if value is None or (isinstance(value, float | np.floating) and not math.isfinite(value)):
        return "blank", "\N{EN DASH}"
    if isinstance(value, float | np.floating):
        return "number", f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e9 else f"{value:.4g}"
    return "number" if isinstance(value, int | np.integer) else "", str(value)
