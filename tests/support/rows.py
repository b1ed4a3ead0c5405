"""Rows of the record for a test to write, with only the fields that matter to it."""

import json
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from spectraqc.daemon.protocol.events import KINDS
from spectraqc.daemon.records.store.entries import Entry, entry_of, read_event, to_json

_EXAMPLES = Path(__file__).parents[1] / "released" / "events-0.1.0.jsonl"


def event(kind, instrument=None, **detail):
    """An event's row. A field that its class needs, and that is not given, is an example's."""
    row = {"kind": kind, "instrument": instrument}
    row |= {column: detail.pop(column, None) for column in ("run", "subject")}
    return Entry("events", {**row, "detail": to_json(_completed(kind, detail))})


def typed(entry):
    """The same event as an object of its class."""
    return read_event({"seq": 0, "link": 0, "time_utc": "", "hash": "", **entry.row})


def carrying(entry, *blobs):
    return entry._replace(blobs=(*entry.blobs, *blobs))


def entries(facts):
    return [entry_of(fact) for fact in facts]


def _completed(kind, detail):
    detail = json.loads(to_json(detail))
    try:
        if kind in KINDS:
            KINDS[kind].model_validate({"instrument": "", "subject": "", **detail})
    except ValidationError as error:
        lacking = (e for e in error.errors() if e["type"] == "missing" or e["input"] is None)
        for *path, key in (each["loc"] for each in lacking):
            given, example = detail, _example(kind)
            for step in path:
                given, example = given[step], example[0 if isinstance(step, int) else step]
            given[key] = example[key]
    return detail


@cache
def _example(kind):
    rows = map(json.loads, _EXAMPLES.read_text().splitlines())
    return max((json.loads(row["detail"]) for row in rows if row["kind"] == kind), key=len)
