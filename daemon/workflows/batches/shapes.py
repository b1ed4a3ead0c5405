"""The JSON objects of a tablet line and its batches."""

from typing import NotRequired

from typing_extensions import TypedDict

from ...protocol.shapes import BatchSummary, DecisionJson, EventJson, Number, VerdictName


class ChartPoint(TypedDict):
    """One result on a control chart. It has an EWMA if it came after the limits were set."""

    ago: int  # results since, so 0 for the latest
    verdict: VerdictName
    value: float
    ewma: NotRequired[float]
    ewma_width: NotRequired[float]


class ChartLimits(TypedDict):
    """A control chart's centre line, and the distance from it to the limits for one result."""

    centre: float
    width: float


class Chart(TypedDict):
    """A control chart's latest points, and its limits once they are set."""

    points: list[ChartPoint]
    limits: ChartLimits | None


class LineView(TypedDict):
    """An instrument's latest results under the method in force."""

    latest: DecisionJson | None  # of an image, its worst tablet
    passed_as: str | None  # the identity of the latest pass
    charts: dict[str, Chart]
    charts_set_utc: str | None
    rejects: list[DecisionJson]
    alarms: list[EventJson]
    unmeasured: int | None  # units that went by the open batch, if there is one


class BatchClosing(BatchSummary):
    """A batch's uniformity as it was recorded at the close, and who closed it."""

    operator: str


class ListedBatch(TypedDict):
    """A batch that was started, with its result if it has been closed."""

    batch: str
    instrument: str
    rule: dict[str, Number | None]
    started_utc: str
    closed_utc: str | None
    result: BatchClosing | None
