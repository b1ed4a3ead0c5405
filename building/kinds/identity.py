"""Builds an identity library."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..build import Build, Feedback
from ..declaration import Choices, Form, Input, Option, Slot
from ..library_inputs import read_contaminants, read_material_limits
from ..options import CHOSEN, Label, Output, Preprocess
from ..reading import Tables, column

if TYPE_CHECKING:
    from ...methods import Method


FormColumn = Annotated[
    str | None,
    Option("The grade or supplier. Each is an entry of its own.", "COL"),
    Input(
        "Form column",
        "A grade or supplier. Each passes, and their blends do not.",
        choices=Choices.COLUMNS,
    ),
]


@dataclass(frozen=True, kw_only=True)
class IdentityBuild(Build):
    """A library of materials: correlation, distance, sub-libraries for look-alikes, then purity."""

    name, position = "identity", 1
    console = Form(
        "Identity library",
        "Names a raw material, among all that it was shown.",
        icon="warehouse",
        main=("label", "group", "form"),
    )

    tables: Tables
    label: Label
    output: Output
    preprocess: Preprocess = None
    min_correlation: Annotated[
        float | None,
        Option("The least correlation that passes. Chosen if not given."),
        Input("Least correlation", empty=CHOSEN),
    ] = None
    max_distance: Annotated[
        float | None,
        Option("The greatest distance that passes. Chosen if not given."),
        Input("Greatest distance", empty=CHOSEN),
    ] = None
    form: FormColumn = None
    contaminants: Annotated[
        Sequence[Path],
        Option("More substances to test for. May be repeated.", "FILE"),
        Slot(
            "Contaminants",
            "Optional. More substances to test every material for, named in a column contaminant.",
            spectra=True,
        ),
    ] = ()
    material_limits: Annotated[
        Path | None,
        Option("Limits and ranges for single materials.", "TABLE"),
        Slot(
            "Limits for single materials",
            "Optional. A table with material, and any of min_correlation, max_distance, "
            "purity_limit, from and to.",
        ),
    ] = None
    no_purity: Annotated[
        bool, Option("Leave out the purity tests."), Input("Leave out the purity tests")
    ] = False

    def build(self, feedback: Feedback) -> Method:
        from ...methods.identification import IdentityLimits, build_identity

        limits = IdentityLimits(
            correlation=self.min_correlation,
            distance=self.max_distance,
            review_correlation=min(IdentityLimits.review_correlation, self.min_correlation or 1),
            review_distance=max(IdentityLimits.review_distance, self.max_distance or 0),
        )
        tables, own_limits = self.tables, self.material_limits
        datasets, shared = tables.load(self.preprocess, feedback.warn)
        return build_identity(
            labels=column(datasets, self.label),
            limits=limits,
            label_column=self.label,
            group_column=tables.group,
            forms=column(datasets, self.form) if self.form else None,
            form_column=self.form,
            material_limits=read_material_limits(own_limits) if own_limits else (),
            contaminants=read_contaminants(
                self.contaminants, self.label, tables.x_unit, tables.y_kind, feedback.warn
            ),
            purity=not self.no_purity,
            **shared,
        )


BUILD = IdentityBuild
