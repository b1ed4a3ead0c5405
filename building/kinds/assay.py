"""Builds an assay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ..build import Build, Feedback
from ..declaration import Choices, Form, Input, Option
from ..options import CHOSEN, COMPONENTS, Output, Preprocess
from ..reading import Tables

if TYPE_CHECKING:
    from ...methods import Method
    from ...methods.quantification.assay import GuardBand
    from ...methods.quantification.building import Scheme


AcceptUnfit = Annotated[
    str | None,
    Option("Let an assay pass samples though it is unfit for its limits.", "REASON"),
    Input(
        "Reason to accept it if unfit",
        "It then passes samples that it cannot tell from bad ones. The reason stays in the method.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class AssayBuild(Build):
    """A PLS calibration. Cross-validation chooses what is not fixed."""

    name, position = "assay", 5
    console = Form(
        "Assay",
        "Measures a content against its limits, by PLS.",
        icon="line",
        main=("target", "group", "limits"),
    )

    tables: Tables
    target: Annotated[
        str,
        Option("The column of reference values.", "COL"),
        Input("Reference values", choices=Choices.NUMERIC_COLUMNS),
    ]
    output: Output
    limits: Annotated[
        Range | None,
        Option("The specification.", "LO:HI"),
        Input("Limit", "With no limits, content is not tested.", "None"),
    ] = None
    guard_band: Annotated[
        str | float | None,
        Option("Review results this close to a limit.", "WIDTH|interval"),
        Input("Guard band", "A width, or the word interval.", "None"),
    ] = None
    preprocess: Preprocess = None
    components: Annotated[
        int | None,
        Option("Fix the number of PLS components.", bounds=COMPONENTS),
        Input("Components", empty=CHOSEN),
    ] = None
    intervals: Annotated[
        int | None,
        Option("Intervals for interval PLS, or 0. Without --range, 10 by default."),
        Input("Intervals", "For interval PLS, or 0 for none.", "10, with no ranges"),
    ] = None
    screen: Annotated[
        Literal["confirmed", "strict", "off"] | None,
        Option("Which calibration outliers to exclude."),
        Input(
            "Outliers to exclude",
            empty="As usual",
            choices={"confirmed": "Confirmed", "strict": "All suspects", "off": "None"},
        ),
    ] = None
    cv: Annotated[
        str | int | None,
        Option("K folds (10), leave-one-out or by --group.", "K|loo|batch"),
        Input("Cross-validation", "A number of folds, loo or batch.", CHOSEN),
    ] = None
    false_alarm_rate: Annotated[
        float,
        Option("Of good samples, the most that the gates may review.", "SHARE"),
        Input("False-alarm rate", "The share of good samples that its gates may hold."),
    ] = 0.01
    accept_unfit: AcceptUnfit = None

    def build(self, feedback: Feedback) -> Method:
        from ...methods.quantification import build_assay

        guard_band, scheme = _guard_band(self.guard_band), _scheme(self.cv)
        datasets, shared = self.tables.load(self.preprocess, feedback.warn)
        return build_assay(
            values=[value for dataset in datasets for value in dataset.numbers(self.target)],
            target=self.target,
            limits=self.limits,
            guard_band=guard_band,
            components=self.components,
            intervals=self.intervals,
            screen=self.screen,
            cv=scheme,
            progress=feedback.progress,
            false_alarm_rate=self.false_alarm_rate,
            accept_unfit=self.accept_unfit,
            **shared,
        )


def _guard_band(given: str | float | None) -> GuardBand:
    if given == "interval":
        return "interval"
    try:
        width = float(given or 0)
    except ValueError:
        width = math.nan
    if math.isnan(width):
        raise InputError(f"--guard-band takes a width or the word `interval`, not {given!r}.")
    return width


def _scheme(given: str | int | None) -> Scheme | None:
    if given is None:
        return None
    match str(given).casefold():
        case "loo":
            return "loo"
        case "batch":
            return "batch"
        case digits if digits.isdecimal() and len(digits) < 10:
            return int(digits)
    raise InputError(f"--cv takes a number of folds, `loo` or `batch`, not {str(given)!r}.")


BUILD = AssayBuild
