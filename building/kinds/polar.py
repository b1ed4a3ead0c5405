"""Builds a polar qualification, which tells makers apart."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from ..build import Build, Feedback
from ..declaration import Choices, Form, Input, Option, input_paths
from ..options import Output, Preprocess, ReportPath
from ..outputs import protect
from ..reading import Tables, column

if TYPE_CHECKING:
    from ...methods import Method


@dataclass(frozen=True, kw_only=True)
class PolarBuild(Build):
    """Tell the makers of one product apart: centres of gravity, ellipses and a scanning window."""

    name, position = "polar", 4
    console = Form(
        "Polar qualification",
        "Tells the makers of one product apart.",
        icon="instruments",
        main=("label", "group"),
    )

    tables: Tables
    label: Annotated[
        str,
        Option("The column that names the maker.", "COL"),
        Input("Maker column", choices=Choices.COLUMNS, usual=("maker", "manufacturer")),
    ]
    output: Output
    width: Annotated[
        float | None,
        Option("Of the scanning window, in the axis's unit. Default: a seventh."),
        Input("Width of the scanning window", "In the unit of the axis.", "A seventh of the range"),
    ] = None
    no_scan: Annotated[bool, Option("Use the whole range."), Input("Use the whole range")] = False
    level: Annotated[
        float,
        Option("The ellipse within which a sample passes."),
        Input("Level of the ellipse", "A sample passes within it."),
    ] = 0.99
    report: ReportPath = None
    preprocess: Preprocess = None

    def build(self, feedback: Feedback) -> Method:
        from ...methods import MethodFile
        from ...methods.corroboration import build_polar

        protect([self.output, self.report], input_paths(self))
        datasets, shared = self.tables.load(self.preprocess, feedback.warn)
        method = build_polar(
            labels=column(datasets, self.label),
            width=self.width,
            scan=not self.no_scan,
            level=self.level,
            **shared,
        )
        if self.report:
            from ...methods.corroboration.polar_report import polar_report

            polar_report(method, MethodFile.of(method).hash).write(self.report)
        return method


BUILD = PolarBuild
