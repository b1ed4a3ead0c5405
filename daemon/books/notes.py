"""What an operator can enter in the books. A note's `kind` is that of the event that it becomes."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, StringConstraints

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


Note: TypeAlias = OpenDelivery | StartBatch | CloseBatch | ResetCharts | LabResults
