"""Builds a conformity reference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from ..build import Build, Feedback
from ..declaration import Form, Input, Option
from ..options import ALPHA_INPUT, CHOSEN, COMPONENTS, KnownFakes, Output, Preprocess
from ..reading import Tables, column, load

if TYPE_CHECKING:
    from ...methods import Method


@dataclass(frozen=True, kw_only=True)
class ConformityBuild(Build):
    """A one-class reference for one grade, supplier or product (DD-SIMCA)."""

    name, position = "conformity", 2
    console = Form(
        "Conformity reference",
        "Says whether a sample is like one grade or product.",
        icon="audit",
        main=("product", "group"),
    )

    tables: Tables
    output: Output
    preprocess: Preprocess = None
    components: Annotated[
        int | None,
        Option("Principal components. Chosen if not given.", bounds=COMPONENTS),
        Input("Components", empty=CHOSEN),
    ] = None
    alpha: Annotated[
        float,
        Option("The share of good samples that may be refused. Under 0.01, only `review` widens."),
        ALPHA_INPUT,
    ] = 0.01
    product: Annotated[
        str | None,
        Option("Its name, so that claims can be verified.", "NAME"),
        Input("Product", "Its name, so that a claim can be verified."),
    ] = None
    challenge: KnownFakes = ()

    def build(self, feedback: Feedback) -> Method:
        from ...methods.identification import build_conformity

        tables = self.tables
        _, shared = tables.load(self.preprocess, feedback.warn)
        if self.challenge:
            fakes = load(self.challenge, tables.x_unit, tables.y_kind, warn=feedback.warn)
            shared["challenge"] = [dataset.spectra for dataset in fakes]
            shared["challenge_ids"] = column(fakes, "sample_id")
        return build_conformity(
            components=self.components,
            alpha=self.alpha,
            product=self.product,
            group_column=tables.group,
            **shared,
        )


BUILD = ConformityBuild
