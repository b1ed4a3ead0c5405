"""Events of the daily work: deliveries, batches, control charts and laboratory results."""

from typing import Literal

from typing_extensions import TypedDict

from ....config.uniformity import UniformityRule
from ..shapes import Number, ReasonJson, VerdictName
from .event import Event, InstrumentEvent


class DeliveryOpened(Event):
    kind, topic = "delivery_opened", "work"
    sentence = "Opened a delivery of {material}, lot {lot}."

    operator: str
    material: str
    lot: str
    containers: tuple[str, ...]
    replicates: int = 1
    supplier: str | None = None
    gtin: str | None = None


class BatchStarted(InstrumentEvent):
    kind, topic = "batch_started", "work"
    sentence = "Started batch {batch} on {instrument}."

    operator: str
    batch: str
    rule: UniformityRule


class BatchResult(InstrumentEvent):
    """An event that holds a `BatchSummary`."""

    topic = "work"

    batch: str
    verdict: VerdictName
    reasons: list[ReasonJson]
    stage: Literal[1, 2, "parametric", "counting"]
    units: int
    acceptance_value: Number | None
    mean: Number | None
    sd: Number | None
    reference_value: Number | None
    unit_limits: tuple[Number | None, Number | None] | None
    running_acceptance_value: Number | None
    decisions: dict[str, int]
    rule: dict[str, Number | None]


class StageReached(BatchResult):
    kind = "uniformity"
    sentence = "Batch {batch} reached a stage of its uniformity test: {verdict}."


class _ByOperator(Event):
    operator: str  # as the last base of a class, this puts the key first


class BatchClosed(BatchResult, _ByOperator):
    kind, sentence = "batch_closed", "Closed batch {batch} on {instrument}: {verdict}."


class ChartBaseline(TypedDict):
    centre: float
    sigma: float


class ChartsSet(InstrumentEvent):
    kind, topic = "charts_set", "work"
    sentence = "The control charts of {instrument} were given their limits."

    method_hash: str
    baselines: dict[str, ChartBaseline]  # by chart


class ChartsReset(InstrumentEvent):
    kind, topic = "charts_reset", "work"
    sentence = "Reset the control charts of {instrument}."

    operator: str
    reason: str


class DriftAlarm(InstrumentEvent):
    kind, topic, is_alarm = "drift_alarm", "work", True
    sentence = "The {chart} chart of {instrument} gave an alarm at {sample_id}."

    chart: str
    rule: str
    value: float | None  # JSON has null for a figure that is not finite
    limit: float | None
    frame: int
    sample_id: str


class LabResult(TypedDict):
    """The reference method's value for the sample of decision `seq`."""

    sample_id: str
    seq: int
    reference: float


class LabResultsEntered(Event):
    kind, topic, sentence = "lab_results", "work", "Entered laboratory results."

    operator: str
    results: list[LabResult]
