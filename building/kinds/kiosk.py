"""Builds a kiosk's reference."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ...algorithms.names import name_key
from ...algorithms.spectra import Kind, Spectra
from ..build import Build, Feedback
from ..declaration import Choices, Form, Input, Option, Slot, When
from ..options import (
    ALPHA_INPUT,
    KINDS,
    Files,
    Group,
    KnownFakes,
    Labels,
    Output,
    PixelSize,
    Ranges,
)
from ..reading import TabletReader, sample_ids

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods import Method


@dataclass(frozen=True, kw_only=True)
class KioskBuild(Build):
    """A kiosk's reference for one product, from cubes or point spectra of genuine tablets."""

    name, position = "kiosk", 6
    console = Form(
        "Kiosk reference",
        "Tells genuine tablets of one product from suspect ones.",
        icon="kiosk",
        main=("product", "active", "coating", "pixel_um", "group"),
    )

    spectra: Files
    reader: TabletReader
    output: Output
    pure: Annotated[
        Path | None,
        Option("Pure substances, named by sample_id.", "TABLE"),
        Slot(
            "Pure substances",
            "Optional. For the test of the dose and the chemical maps, "
            "each named by its sample_id.",
            spectra=True,
        ),
    ] = None
    active: Annotated[
        str | None,
        Option("Which of them is the active.", "NAME"),
        Input("Active", choices=Choices.PURE_SUBSTANCES, when=When.PURE_GIVEN),
    ] = None
    coating: Annotated[
        str | None,
        Option("Which of them is the coating.", "NAME"),
        Input("Coating", choices=Choices.PURE_SUBSTANCES, when=When.PURE_GIVEN),
    ] = None
    pure_kind: Annotated[
        Kind | None,
        Option("What their values are, if not as --y-kind.", any_case=True),
        Input(
            "Values of the pure substances",
            empty="As their files say",
            choices=KINDS,
            when=When.PURE_GIVEN,
        ),
    ] = None
    group: Group = None
    range: Ranges = ()
    alpha: Annotated[
        float,
        Option("Each test's false-alarm rate. Under 0.01, only `review` widens."),
        ALPHA_INPUT,
    ] = 1e-4
    pixel_um: PixelSize = None
    labels: Labels = None
    product: Annotated[
        str | None,
        Option("Its name. By default a column's, or the method file's.", "NAME"),
        Input("Product", "Its name, for the screen and the report.", required=True),
    ] = None
    challenge: KnownFakes = ()

    def build(self, feedback: Feedback) -> Method:
        from ...methods.imaging import build_kiosk

        reader, library = self.reader, self._pure_substances(self.pure) if self.pure else None
        datasets = reader.load(self.spectra, self.labels, warn=feedback.warn)
        fakes = reader.load(self.challenge, warn=feedback.warn) if self.challenge else []
        groups = None
        if self.group:
            groups = [g for d in datasets for g in d.column(self.group)[: len(sample_ids(d))]]
        method = build_kiosk(
            reader.measurements(datasets),
            library,
            self.active,
            coating=self.coating,
            ranges=self.range,
            alpha=self.alpha,
            pixel_um=self.pixel_um,
            ids=[name for dataset in datasets for name in sample_ids(dataset)],
            groups=groups,
            product=self.product,
            challenge=reader.measurements(fakes) if fakes else None,
            challenge_ids=[name for dataset in fakes for name in sample_ids(dataset)],
        )
        return method if self.product else replace(method, title=_product(datasets, self.output))

    def advice(self, method: Method) -> list[str]:
        guessed = not self.product and method.kiosk and method.kiosk.product
        advice = f"The kiosk calls its product {guessed!r}. Give its name with --product."
        return [advice] if guessed else []

    def _pure_substances(self, path: Path) -> tuple[list[str], Spectra]:
        """Their names, and their absorbance on one axis."""
        from ...drivers.formats import read
        from ...drivers.formats.converting import as_kind, on_one_axis

        reader = self.reader
        kind = self.pure_kind or (None if reader.y_kind is Kind.COUNTS else reader.y_kind)
        tables = read(path, x_unit=reader.x_unit, y_kind=kind)
        tables = on_one_axis([as_kind(each, Kind.ABSORBANCE) for each in tables], resample=True)
        rows = [row for table in tables for row in table.spectra.values]
        spectra = Spectra(np.array(rows), tables[0].signal.axis, Kind.ABSORBANCE)
        return [name for table in tables for name in table.ids], spectra


def _product(datasets: list[Dataset], output: Path) -> str | None:
    """The one name that a column gives to every tablet, or else that of the method's file."""
    for header in ("product", "material"):
        columns = [{name_key(key): cells for key, cells in d.columns.items()} for d in datasets]
        names = [cell for each in columns for cell in each.get(header, [""])]
        if names[0].strip() and len(set(map(name_key, names))) == 1:
            return names[0]
    return None if output.stem == "method" else output.stem  # the console's name for any build


BUILD = KioskBuild
