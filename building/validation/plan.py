"""A validation's options, and the choice of the validation that suits the method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube
from ..declaration import Choices, Form, Input, Option, Slot, When
from ..options import Files, Labels, XUnit, YKind
from ..reading import TabletReader, Warn
from .result import ValidationResult

if TYPE_CHECKING:
    from ...methods import MethodFile

_LIMITS = ("label_claim", "max_rmsep", "max_bias", "max_rsd", "min_correlation")
_AS_BUILT = "As in calibration"


@dataclass(frozen=True)
class ValidationPlan:
    """The samples and the criteria of a validation."""

    name: ClassVar[str] = "validation"
    console: ClassVar[Form] = Form(
        "Validation",
        "Tests a method on independent samples.",
        icon="pass",
        main=("target", "label", "group", "factor", "leave_out_copies"),
    )

    spectra: Files
    challenge: Annotated[
        Sequence[Path],
        Option("Samples that must not pass. May be repeated.", "FILE"),
        Slot("Challenges", "Optional. Samples that must not pass.", spectra=True, collected=True),
    ] = ()
    label: Annotated[
        str | None,
        Option("The material; for an assay, the replicated sample.", "COL"),
        Input("Replicates of one sample", choices=Choices.COLUMNS, when=When.ASSAY),
        Input("Material column", empty=_AS_BUILT, choices=Choices.COLUMNS),
    ] = None
    group: Annotated[
        str | None,
        Option("The batch, day or analyst.", "COL"),
        Input("Batch column", "The batch, day or analyst.", choices=Choices.COLUMNS),
    ] = None
    factor: Annotated[
        Sequence[str],
        Option("A condition varied for robustness. May be repeated.", "COL", most=20),
        Input("Condition varied, for robustness", choices=Choices.COLUMNS, when=When.ASSAY),
    ] = ()
    target: Annotated[
        str | None,
        Option("The reference values, if not named as in calibration.", "COL"),
        Input(
            "Reference values", empty=_AS_BUILT, choices=Choices.NUMERIC_COLUMNS, when=When.ASSAY
        ),
    ] = None
    label_claim: Annotated[
        float | None,
        Option("The range must span 80 to 120% of this."),
        Input("Label claim", "The range must span 80 to 120% of it.", "None", when=When.ASSAY),
    ] = None
    max_rmsep: Annotated[
        float | None,
        Option("By default 1.5 RMSECV."),
        Input("Greatest RMSEP", empty="1.5 RMSECV", when=When.ASSAY),
    ] = None
    max_bias: Annotated[
        float | None,
        Option("By default 0.5 RMSECV."),
        Input("Greatest bias", empty="0.5 RMSECV", when=When.ASSAY),
    ] = None
    max_rsd: Annotated[
        float | None,
        Option("In percent; by default 5."),
        Input("Greatest RSD, %", empty="5", when=When.ASSAY),
    ] = None
    min_correlation: Annotated[
        float | None,
        Option("By default 0.95."),
        Input("Least correlation", empty="0.95", when=When.ASSAY),
    ] = None
    labels: Labels = None
    x_unit: XUnit = None
    y_kind: YKind = None
    leave_out_copies: Annotated[
        bool,
        Option("Leave out, and name, the copies of calibration spectra."),
        Input("Leave out copies of calibration spectra"),
    ] = False

    def run(self, stored: MethodFile, name: str, warn: Warn) -> ValidationResult:
        """Read the files, and validate the method. `name` is the method's, for the report."""
        from ...methods.quantification.criteria import Criteria
        from .assays import Columns, assays_of, validate_assays
        from .qualitative import validate_qualitative

        limits = {key: value for key in _LIMITS if (value := getattr(self, key)) is not None}
        criteria, reader = Criteria(**limits), TabletReader(x_unit=self.x_unit, y_kind=self.y_kind)
        samples = reader.load(self.spectra, self.labels, warn=warn)
        challenges = reader.load(self.challenge, warn=warn) if self.challenge else []
        images = [each.path for each in (*samples, *challenges) if isinstance(each.signal, Cube)]
        if images and not stored.method.kiosk:
            raise InputError(f"{images[0]} is an image, and only a kiosk method judges images.")
        if images and assays_of(stored.method):
            raise InputError(
                f"{images[0]} is an image, and {name} holds an assay, which is validated on a "
                "table. Validate the kiosk's own method file on the images."
            )
        if assays_of(stored.method):
            columns = Columns(self.target, self.label, self.group, self.factor)
            facts, draw, met = validate_assays(
                stored, name, samples, challenges, columns, criteria, self.leave_out_copies
            )
        elif limits or self.factor or self.target:
            option = next(iter(limits), "factor" if self.factor else "target").replace("_", "-")
            raise InputError(f"--{option} applies to an assay, and {name} holds none.")
        else:
            facts, draw, met = validate_qualitative(
                stored, samples, challenges, self.label, self.group, self.leave_out_copies
            )
        scope, warnings = stored.method.scope(), stored.method.summary()["warnings"]
        facts |= {"scope": scope.as_dict(), "method_warnings": warnings}
        return ValidationResult(facts, draw, met)
