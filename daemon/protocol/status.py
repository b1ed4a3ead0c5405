"""The daemon's status, as `status --json`, `/api/status`, the plant and monitoring read it."""

from typing import Any, Literal, TypeAlias

from typing_extensions import TypedDict

from ..runtime.service_process import ServiceStatus
from .shapes import BatchSummary, ChainHead, MethodState, ReasonJson

DriverState: TypeAlias = Literal["starting", "ready", "restarting", "finished", "stopped"]
ScanSource: TypeAlias = Literal["files", "instrument", "operator"]


class ScanProgress(TypedDict):
    """How many lines or bands of the cube under way have arrived."""

    role: str
    done: int
    total: int


class MethodStatus(TypedDict):
    """The method that an instrument is using. With a `reason`, it may not judge."""

    hash: str
    name: str
    type: str
    state: MethodState
    reason: ReasonJson | None


class QualificationStep(TypedDict):
    standard: str
    scans: int
    prompt: str
    taken: int


class QualificationStatus(TypedDict):
    """An instrument's latest qualification, and the progress of any that is under way."""

    state: Literal["none", "current", "failed", "lapsed"]
    reason: ReasonJson | None
    enforced: bool  # so that a `reason` makes every test `invalid`
    profile: str
    edition: str
    made_utc: str | None
    expires_utc: str | None
    under_way: bool
    presented_by: ScanSource
    steps: list[QualificationStep]


class WorkStatus(TypedDict):
    """The part of an instrument's status that follows from the record."""

    method: MethodStatus
    batch: BatchSummary | None
    out_of_control: list[str]  # the names of charts
    qualification: QualificationStatus | None


class InstrumentStatus(WorkStatus):
    name: str
    driver: str
    mode: str
    auto_reference: bool
    screen: str
    takes_orders: bool
    state: DriverState
    pid: int | None
    error: str | None
    details: dict[str, Any]  # what the instrument says of itself
    health: dict[str, Any]
    scan: ScanProgress | None
    standards: list[str]
    captured_utc: dict[str, str]
    expires_utc: dict[str, str]
    standards_fault: ReasonJson | None
    method_hash: str


class InstrumentTally(TypedDict):
    decisions: dict[str, int]  # tests, by verdict
    gaps: int
    lost_samples: int
    restarts: int
    drift_alarms: int


class TallyStatus(TypedDict):
    """What has gone into the record since the daemon started."""

    since: float
    record_errors: int
    commits: list[int]  # by how long they took
    commit_s: float
    instruments: dict[str, InstrumentTally]


class Status(TypedDict):
    station: str
    regulated: bool
    sign_in: bool
    software: str
    pid: int
    time_utc: str
    publish: str
    console: str | None
    record_error: str | None
    free_bytes: int | None
    tally: TallyStatus
    alarms: list[str]
    head: ChainHead
    garbage: int
    services: dict[str, ServiceStatus]
    instruments: list[InstrumentStatus]
