"""The options that several builds, and validation, have in common."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from ..algorithms.axis import Range, Unit
from ..algorithms.spectra import Kind
from .declaration import Choices, Input, Option, Slot, When, require_above_zero

CHOSEN = "Chosen for you"
COMPONENTS = 1, 1000
UNITS = {"nm": "nm", "um": "µm", "cm-1": "cm⁻¹"}
KINDS = {
    "absorbance": "Absorbance",
    "reflectance": "Reflectance, 0 to 1",
    "reflectance_percent": "Reflectance, %",
    "transmittance": "Transmittance, 0 to 1",
    "transmittance_percent": "Transmittance, %",
    "kubelka_munk": "Kubelka-Munk",
    "counts": "Raw counts",
}
ALPHA_INPUT = Input(
    "False-alarm rate",
    "The share of good samples that may be refused. Under 0.01, only review widens.",
)

Files = Annotated[
    Sequence[Path],
    Option(metavar="FILE...", positional=True),
    Slot(
        "Spectra",
        "Tables, instrument files, or cubes with their headers. Drop them here.",
        spectra=True,
        collected=True,
    ),
]
Labels = Annotated[
    Path | None,
    Option("More columns, joined by sample_id.", "TABLE"),
    Slot("Labels", "Optional. A table of more columns, joined by sample_id."),
]
KnownFakes = Annotated[
    Sequence[Path],
    Option("Known fakes, which it learns to refuse. May be repeated.", "FILE"),
    Slot(
        "Known fakes",
        "Optional. The reference learns to refuse their like.",
        spectra=True,
        collected=True,
    ),
]
Reference = Annotated[
    Path | None,
    Option("The white reference, for raw counts.", "FILE"),
    Slot("White reference", "Only for raw counts that have none beside them."),
]
Dark = Annotated[Path | None, Option("The dark, likewise.", "FILE"), Slot("Dark", "Likewise.")]
Output = Annotated[
    Path,
    Option("The method file to write.", "M.sqm", short="-o", writes=(".sqm",)),
]
ReportPath = Annotated[
    Path | None,
    Option("Write a report with plots.", "OUT.html", writes=(".html", ".htm")),
]

XUnit = Annotated[
    Unit | None,
    Option("The unit of the axis, where a file does not say.", any_case=True),
    Input("Axis unit", empty="Not stated", choices=UNITS, prominent=True, when=When.UNIT_UNSTATED),
    Input("Axis unit", empty="As the files say", choices=UNITS),
]
YKind = Annotated[
    Kind | None,
    Option("What the values are, where a file does not say.", any_case=True),
    Input(
        "Values",
        empty="Taken as absorbance",
        choices=KINDS,
        prominent=True,
        when=When.KIND_UNSTATED,
    ),
    Input("Values", empty="As the files say", choices=KINDS),
]
Label = Annotated[
    str,
    Option("The column that names the material.", "COL"),
    Input("Material column", choices=Choices.COLUMNS, usual=("material", "label")),
]
Group = Annotated[
    str | None,
    Option("The batch, day or specimen, kept whole in cross-validation.", "COL"),
    Input("Batch column", "Each batch stays whole in cross-validation.", choices=Choices.COLUMNS),
]
Ranges = Annotated[
    Sequence[Range],
    Option("Use only these bands. May be repeated.", "LO:HI"),
    Input("Spectral ranges", "Such as 1100:1650, 1800:2200", "All"),
]
Preprocess = Annotated[
    str | None,
    Option("Such as 'savgol window=15 derivative=1, snv', or 'none'.", "STEPS"),
    Input("Preprocessing", "Such as savgol window=15 derivative=1, snv", CHOSEN),
]
PixelSize = Annotated[
    float | None,
    Option("The width of a pixel on the tablet.", check=require_above_zero),
    Input("Pixel on the tablet, µm", empty="Not known"),
]
