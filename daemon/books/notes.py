"""What an operator can enter in the books. A note's `kind` is that of the event that it becomes."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, StringConstraints

from ...algorithms.axis import Unit
from ...algorithms.spectra import Kind
from ...config.station import Section
from ...config.uniformity import UniformityRule

Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
MOST_ITEMS = 10_000


class OpenDelivery(Section):
    kind: Literal["delivery_opened"] = "delivery_opened"
    material: Label
    lot: Label
    containers: tuple[Label, ...] = Field(min_length=1, max_length=MOST_ITEMS)
    replicates: int = Field(default=1, ge=1, le=100)


class StartBatch(Section):
    kind: Literal["batch_started"] = "batch_started"
    batch: Label
    rule: UniformityRule


class CloseBatch(Section):
    kind: Literal["batch_closed"] = "batch_closed"


class ResetCharts(Section):
    kind: Literal["charts_reset"] = "charts_reset"
    reason: Label


class LabResults(Section):
    kind: Literal["lab_results"] = "lab_results"
    results: tuple[tuple[Label, float], ...] = Field(min_length=1, max_length=MOST_ITEMS)


class StartQualification(Section):
    kind: Literal["qualification_started"] = "qualification_started"


class Packed(Section):
    """An array, as JSON can carry it."""

    dtype: str = Field(pattern=r"^[<|](f[48]|[iu][1248])$")
    shape: tuple[Annotated[int, Field(ge=1, le=1 << 30)], ...] = Field(min_length=1, max_length=3)
    base64: str


class StandardFile(Section):
    """One scan of a standard. It becomes a row of the decisions, as a driver's scan does."""

    kind: Literal["standard_file"] = "standard_file"
    standard: Label
    name: Label
    x_unit: Unit
    y_kind: Kind
    axis: Packed
    values: Packed
    reference: Packed | None = None
    dark: Packed | None = None
    full_scale: float | None = None


class FinishQualification(Section):
    """It holds no figure: the daemon works them out from the scans in its record."""

    kind: Literal["qualification"] = "qualification"
    abandon: bool = False


QualificationNote: TypeAlias = StartQualification | StandardFile | FinishQualification
Note: TypeAlias = (
    OpenDelivery | StartBatch | CloseBatch | ResetCharts | LabResults | QualificationNote
)
