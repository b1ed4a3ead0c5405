"""Builds a library that is matched by peak positions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from ..build import Build, Feedback
from ..declaration import Form, Input, Option
from ..options import CHOSEN, Label, Output
from ..reading import Tables, column

if TYPE_CHECKING:
    from ...methods import Method


Tolerance = Annotated[
    float | None,
    Option("How far apart matching peaks may lie. Default: one band, or 2 nm if more."),
    Input("Tolerance", "How far apart matching peaks may lie.", "One band, or 2 nm"),
]


@dataclass(frozen=True, kw_only=True)
class PeaksBuild(Build):
    """A library of materials, matched by the positions of their deepest peaks."""

    name, position = "peaks", 3
    console = Form(
        "Peak library",
        "Corroborates an identity by the positions of its deepest peaks.",
        icon="measure",
        main=("label", "group"),
    )

    tables: Tables
    label: Label
    output: Output
    peaks: Annotated[
        int | None,
        Option("Default: the most that every material has.", "6|12|25"),
        Input("Peaks", "6, 12 or 25.", CHOSEN),
    ] = None
    min_matches: Annotated[
        int | None,
        Option("The fewest that pass. Default: 5, 10 or 22.", "N"),
        Input("Fewest matches that pass", empty="5, 10 or 22"),
    ] = None
    tolerance: Tolerance = None
    window: Annotated[
        int | None,
        Option("The length of the derivative filter.", "BANDS"),
        Input("Derivative filter, bands", empty=CHOSEN),
    ] = None

    def build(self, feedback: Feedback) -> Method:
        from ...methods.corroboration import build_peaks

        datasets, shared = self.tables.load(None, feedback.warn)
        del shared["steps"]
        return build_peaks(
            labels=column(datasets, self.label),
            peaks=self.peaks,
            min_matches=self.min_matches,
            tolerance=self.tolerance,
            window=self.window,
            **shared,
        )


BUILD = PeaksBuild
