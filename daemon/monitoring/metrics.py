"""The daemon's status as Prometheus metrics."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any, Literal

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from ..pipeline.supervisor import State
from ..protocol.readiness import reasons_not_ready
from ..protocol.status import Status, TallyStatus
from ..runtime.clock import unix_time
from ..runtime.service_process import ServiceStatus
from .tally import COMMIT_BUCKETS_S

_FaultCount = Literal["gaps", "lost_samples", "restarts", "drift_alarms"]
_FAULT_COUNTS: dict[_FaultCount, str] = {
    "gaps": "Times that samples went by unmeasured.",
    "lost_samples": "Samples that went by unmeasured.",
    "restarts": "Times that the driver failed, died or hung.",
    "drift_alarms": "Signals of the control charts.",
}
_USUAL_STATES = ("starting", "ready", "restarting")


class StatusCollector(Collector):
    """Gives the metrics of one status.

    A daemon that does not answer has no figures, since its last ones would look healthy.
    """

    def __init__(self, status: Status | None) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        yield _gauge("up", "Whether the daemon answers.", "", [(status is not None,)])
        yield _gauge(
            "healthy", "Whether /health is 200.", "", [(not any(reasons_not_ready(status)),)]
        )
        if status is not None:
            yield from _station(status)
            yield from _counts(status["tally"])
            yield from _instruments(status)
            yield from _services(status["services"])


def _station(status: Status) -> Iterator[Metric]:
    names = [(status["station"], status["software"], 1)]
    yield _gauge("station_info", "The station and its software.", "station software", names)
    for name, text, value in (
        ("start_time_seconds", "When the daemon started.", status["tally"]["since"]),
        ("alarms", "Alarms that stand.", len(status["alarms"])),
        ("disk_free_bytes", "Room on the data folder's disk.", status["free_bytes"]),
        ("record_writable", "Whether the last commit worked.", not status["record_error"]),
        ("record_decisions", "Decisions in the whole record.", status["head"]["decisions"]),
    ):
        yield _gauge(name, text, "", [(value,)])
    yield _counter("garbage", "Messages that were ignored.", "", [(status["garbage"],)])


def _counts(tally: TallyStatus) -> Iterator[Metric]:
    instruments = tally["instruments"].items()
    decisions = (
        (name, *count) for name, each in instruments for count in each["decisions"].items()
    )
    yield _counter("decisions", "Tests that were recorded.", "instrument verdict", decisions)
    for key, text in _FAULT_COUNTS.items():
        yield _counter(key, text, "instrument", ((name, each[key]) for name, each in instruments))
    yield _counter("record_errors", "Commits that failed.", "", [(tally["record_errors"],)])
    bounds = [*map(str, COMMIT_BUCKETS_S), "+Inf"]
    yield HistogramMetricFamily(
        "spectraqc_commit_seconds",
        "The time that a commit takes.",
        list(zip(bounds, accumulate(tally["commits"]), strict=True)),
        tally["commit_s"],
    )


def _instruments(status: Status) -> Iterator[Metric]:
    named = {each["name"]: each for each in status["instruments"]}.items()
    now, stopped = (
        unix_time(status["time_utc"]),
        {each.instrument for each in reasons_not_ready(status)},
    )
    able = ((name, not stopped & {name, None}) for name, _ in named)
    yield _gauge("instrument_can_decide", "Whether it can give a verdict.", "instrument", able)
    states = ((name, s.value, each["state"] == s) for name, each in named for s in State)
    yield _gauge("instrument_state", "1 for the driver's state.", "instrument state", states)
    methods = ((name, each["method_hash"], 1) for name, each in named)
    yield _gauge("method_info", "The method in use.", "instrument hash", methods)
    temperatures = ((name, each["health"].get("temperature_c")) for name, each in named)
    yield _gauge("temperature_celsius", "As the instrument tells it.", "instrument", temperatures)
    ages = (
        (name, role, now - unix_time(utc))
        for name, each in named
        for role, utc in each["captured_utc"].items()
    )
    yield _gauge("standard_age_seconds", "Of the dark or reference.", "instrument standard", ages)
    expiries = (
        (name, unix_time(utc))
        for name, each in named
        if (qualification := each["qualification"]) and (utc := qualification["expires_utc"])
    )
    yield _gauge("qualification_expiry_time_seconds", "When it lapses.", "instrument", expiries)


def _services(services: Mapping[str, ServiceStatus]) -> Iterator[Metric]:
    named = services.items()
    states = (
        (name, state, each["state"] == state)
        for name, each in named
        for state in dict.fromkeys((*_USUAL_STATES, each["state"]))
    )
    yield _gauge("service_state", "1 for the service's state.", "service state", states)
    errors = ((name, bool(each["error"])) for name, each in named)
    yield _gauge("service_error", "Whether it reports an error.", "service", errors)
    values = ((name, *leaf) for name, each in named for leaf in _leaves(each) if leaf[0] != "pid")
    yield _gauge("service_value", "A number in the service's status.", "service key", values)


def _leaves(tree: Mapping[str, object], path: str = "") -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value


Samples = Iterable[tuple[Any, ...]]  # the labels' values, and then a number or else nothing


def _gauge(name: str, text: str, labels: str, samples: Samples) -> Metric:
    return _filled(GaugeMetricFamily(f"spectraqc_{name}", text, labels=labels.split()), samples)


def _counter(name: str, text: str, labels: str, samples: Samples) -> Metric:
    return _filled(CounterMetricFamily(f"spectraqc_{name}", text, labels=labels.split()), samples)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, samples: Samples) -> Metric:
    for *labels, value in samples:
        if isinstance(value, int | float):
            family.add_metric([str(label) for label in labels], float(value))
    return family
