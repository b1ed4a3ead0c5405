"""Trying a new method on recorded measurements, in this process or on Dask's workers."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from ...algorithms.errors import InputError
from ...config.section import first_problem
from ...methods import MethodFile
from ..reanalysis import connection
from ..reanalysis.comparison import Comparison
from ..reanalysis.connection import Tls
from ..reanalysis.report import in_short, report
from ..reanalysis.run import Engine, Reanalysis, in_this_process
from ..reanalysis.summary import TITLES, Summary
from ..records.queries.search import DecisionSearch
from ..records.queries.selection import Selection
from .records import record_of

__all__ = [
    "TITLES",
    "Comparison",
    "Tls",
    "Workers",
    "in_short",
    "reanalyse_record",
    "selection_of",
    "write_report",
]


class Workers(NamedTuple):
    """Where the work is done: on so many `local` processes, on a cluster, or else in this one."""

    local: int | None
    scheduler: str | None
    tls: Tls
    unencrypted: bool
    timeout_s: float


def selection_of(
    *,
    instrument: str | None,
    lot: str | None,
    since: datetime | None,
    until: datetime | None,
    old_method: str | None,
    after: int,
    through: int | None,
) -> Selection:
    """Select the recorded tests that match all that is given. `old_method` starts a hash."""
    try:
        search = DecisionSearch(instrument=instrument, lot=lot, since=since, until=until)
    except ValidationError as error:
        raise InputError(first_problem(error)) from None
    return Selection(search, old_method, after, through)


def reanalyse_record(
    station: Path,
    method: MethodFile,
    selection: Selection,
    workers: Workers,
    on_comparison: Callable[[Comparison], None],
) -> Summary:
    """Judge the selected measurements with a method, and compare each result with the record's."""
    with record_of(station) as record:
        work = Reanalysis(record, method, selection)
        with _engine(workers) as engine:
            for comparison in work.run(engine):
                on_comparison(comparison)
    return work.summary


@contextmanager
def _engine(workers: Workers) -> Iterator[Engine]:
    local, scheduler, tls, unencrypted, timeout_s = workers
    if local:
        cluster = connection.to_local_workers(local, timeout_s)
    elif scheduler is not None:
        cluster = connection.to_scheduler(scheduler, tls, unencrypted, timeout_s)
    else:
        yield in_this_process
        return
    with cluster as client:
        from ..reanalysis.cluster import Cluster  # it needs the extra, which connecting has checked

        yield Cluster(client, timeout_s)


def write_report(summary: Summary, subject: str, limits: Mapping[str, object], path: Path) -> None:
    """Write a re-analysis as a web page. `limits` say how the measurements were selected."""
    report(summary, subject, limits).write(path)
