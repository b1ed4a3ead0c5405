"""The record's pages over HTTP with a million decisions stored, against ten thousand.

`ours` and `peer` are the two times of the page that slows most, so the target is a ratio above 0.5.
The rows are made up, with a short frame and no true hashes, and the file is in the system's cache.
"""

import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from json import dumps, loads
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from daemons import running
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.protocol.events.instruments import ReferenceCaptured
from spectraqc.daemon.protocol.events.signatures import ReviewResolved
from spectraqc.daemon.protocol.events.station import ClockJumped
from spectraqc.daemon.protocol.shapes import Signature
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.methods import MethodFile, build_identity
from spectraqc.simulator.scenes import SCENES, calibration_set

SMALL, LARGE = 10_000, int(os.environ.get("RECORD_PAGES_ROWS", "1000000"))
TURNS = 41
STATION = """
[station]
name = "bench"
[console]
port = 0
[[instruments]]
name = "dock"
driver = "simulator"
method = "m.sqm"
"""
_NUMBERS = "WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < :rows)"
_TIME = "strftime('%Y-%m-%dT%H:%M:%S.000000Z', '2020-01-01', (n * :seconds) || ' seconds')"
# A decision a minute, by two instruments in turn. Each has an operator of its own.
DECISIONS = f"""
    INSERT INTO decisions (
        seq, link, time_utc, acquired_utc, instrument, operator, sample_id, lot, container,
        expected, identity, purpose, verdict, method_hash, reasons, scores, metadata, software,
        run, frame, part, hash, raw)
    {_NUMBERS} SELECT
        n, n, {_TIME}, {_TIME}, iif(n % 2, 'dock', 'line'), iif(n % 2, 'ada', 'bo'),
        printf('S%07d', n), 'L' || (n / 200), n % 200, iif(n % 2, 'm' || (n / 200 % 20), NULL),
        iif(n % 2, 'm' || (n / 200 % 20), NULL), iif(n % 1000 = 500, 'collect', 'test'),
        CASE WHEN n = 7 THEN 'invalid' WHEN n % 100 = 0 THEN 'review' WHEN n % 50 = 1 THEN 'fail'
            ELSE 'pass' END,
        hex(zeroblob(32)), '[]', '{{"correlation":0.9991,"distance":1.2}}', '{{}}', 'bench',
        'run', n, 1, hex(randomblob(32)), zeroblob(256)
    FROM s"""
# An event for every tenth decision. All but the oldest reviews have been resolved.
_KIND = "CASE WHEN n = 3 THEN :jumped WHEN n % 10 = 0 AND n > 30 THEN :resolved ELSE :captured END"
EVENTS = f"""
    INSERT INTO events (seq, link, time_utc, kind, instrument, subject, detail, hash)
    {_NUMBERS} SELECT
        n, n, {_TIME}, {_KIND}, iif({_KIND} = :captured, 'dock', NULL),
        iif({_KIND} = :resolved, 'decision:' || (n * 10), NULL),
        json_extract(:details, '$.' || {_KIND}), hex(randomblob(32))
    FROM s"""
_SIGNATURE = Signature(
    name="qa", full_name="QA", authenticated=True, time_utc="", meaning="resolved", signed_hash=""
)
MODEL_EVENTS = {
    "jumped": ClockJumped(old="", new="", seconds=60),
    "captured": ReferenceCaptured(instrument="dock", operator="ada", values_hash=None, error=None),
    "resolved": ReviewResolved(
        subject="", operator="qa", reason="Why.", old="review", new="pass", signature=_SIGNATURE
    ),
}
PAGES = {
    "first": "decisions?",
    "deep": "decisions?before=2000",
    "sample": "decisions?sample_id=S0000123",
    "sample_start": "decisions?sample_id=s00001",
    "sample_start_of_all": "decisions?sample_id=S",
    "sample_none": "decisions?sample_id=X",
    "lot": "decisions?lot=L3",
    "lot_none": "decisions?lot=X",
    "material": "decisions?material=m7",
    "material_none": "decisions?material=X",
    "instrument": "decisions?instrument=line",
    "instrument_none": "decisions?instrument=X",
    "operator": "decisions?operator=ada",
    "operator_none": "decisions?operator=X",
    "pass": "decisions?verdict=pass",
    "fail": "decisions?verdict=fail",
    "invalid_once": "decisions?verdict=invalid",
    "day": "decisions?since=2020-01-03&until=2020-01-04",
    "since": "decisions?since=2020-01-03",
    "day_none": "decisions?until=2019-01-01",
    "unresolved": "decisions?unresolved=true",
    "lot_and_fail": "decisions?lot=L3&verdict=fail",
    "material_and_day": "decisions?material=m17&since=2020-01-03&until=2020-01-04",
    "operator_and_fail": "decisions?operator=ada&verdict=fail",
    "common_pair_none": "decisions?instrument=line&operator=ada",
    "rare_pair_none": "decisions?instrument=line&verdict=fail",
    "one_decision": "decisions/5000?",
    "audit": "events?",
    "audit_deep": "events?before=200",
    "audit_topic": "events?topic=signatures",
    "audit_operator_none": "events?operator=X",
    "audit_day": "events?since=2020-01-03&until=2020-01-04",
    "audit_unexplained": "events?unexplained=true",
}


def run() -> dict:
    """Time every page on both records.

    A page that stops short counts as an answer, so the time to finish such searches is given too.
    """
    samples, spectra = calibration_set(SCENES["warehouse"])
    method = MethodFile.of(build_identity(spectra, [sample.label for sample in samples]))
    with console(SMALL, method) as small, console(LARGE, method) as large:
        times, short = {}, {}
        for name, page in PAGES.items():
            turns = [(timed(large, page), timed(small, page)) for _ in range(TURNS)]
            times[name] = dict(
                zip(("ours", "peer"), np.median(turns, axis=0).tolist(), strict=True)
            )
            if name != "one_decision" and (seconds := finish(large, page)):
                short[f"{name}_seconds_to_finish"] = seconds
        if [row["seq"] for row in fetch(large, PAGES["invalid_once"])["decisions"]] != [7]:
            raise SystemExit("record-pages: the search is wrong")
    slowing = {name: each["ours"] / each["peer"] for name, each in times.items()}
    worst = max(slowing, key=slowing.get)
    return {
        **times[worst],
        "decisions": LARGE,
        "worst_page": worst,
        "median_slowing": float(np.median([*slowing.values()])),
        "slowest_page_ms": 1e3 * max(each["ours"] for each in times.values()),
        **{f"{name}_slowing": value for name, value in slowing.items()},
        **short,
    }


def fetch(address: str, page: str) -> dict:
    """Get a page on a new connection, where no delayed acknowledgement can pad the time."""
    with closing(HTTPConnection(address, timeout=120)) as connection:
        connection.request("GET", f"/api/{page}")
        reply = connection.getresponse()
        if reply.status != 200:
            raise SystemExit(f"record-pages: {page} gave {reply.read().decode()}")
        return loads(reply.read())


def timed(address: str, page: str) -> float:
    start = time.perf_counter()
    fetch(address, page)
    return time.perf_counter() - start


def finish(address: str, page: str) -> float | None:
    """Return the seconds to fill the screen as the console does, if one request is not enough."""
    start, rows = time.perf_counter(), page.partition("?")[0]
    first = answer = fetch(address, page)
    found = len(answer[rows])
    while answer["next"] and found < 50:
        answer = fetch(address, f"{page}&before={answer['next']}&scan=20000")
        found += len(answer[rows])
    return None if answer is first else time.perf_counter() - start


@contextmanager
def console(rows: int, method: MethodFile) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        method.write(folder / "m.sqm")
        (folder / "s.toml").write_text(STATION)
        fill(folder / "data", rows)
        with running(folder / "s.toml") as daemon:
            while not (folder / "data/endpoints.json").exists() and daemon.poll() is None:
                time.sleep(0.1)
            yield urlsplit(ask(folder / "data", "status", 120)["console"]).netloc


def fill(data: Path, rows: int) -> None:
    data.mkdir()
    Writer(data).close()
    kinds = {name: event.kind for name, event in MODEL_EVENTS.items()}
    details = dumps({event.kind: event.detail() for event in MODEL_EVENTS.values()})
    with closing(sqlite3.connect(data / "records.db")) as record:
        record.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -200000"
        )
        with record:
            record.execute(DECISIONS, {"rows": rows, "seconds": 60})
            record.execute(
                EVENTS, {"rows": rows // 10, "seconds": 600, "details": details, **kinds}
            )
            ends = [rows + rows // 10, rows, rows // 10]
            record.execute("UPDATE head SET link = ?, decisions = ?, events = ?", ends)
