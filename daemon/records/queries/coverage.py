"""The `Coverage` of a method or a decision, derived from the record and never stored in it."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ....algorithms.errors import InputError
from ....methods.coverage import NOT_VALIDATED, Coverage, ValidationStatus
from ....methods.scope import Scope
from ..store.cubes import folder_of
from ..store.entries import Row
from ..store.method_cache import METHOD_LOCK, recorded_method
from ..store.reader import select
from ..store.verify import matches_its_hash

_ALTERED = ValidationStatus("not met", "Its validation has been altered. Run `records verify`.")


def of_method(record: sqlite3.Connection, digest: str, material: str | None = None) -> Coverage:
    """As things stand today. If the method cannot be read, that is its caution."""
    return _coverage(record, digest, material, None)


def of_decision(record: sqlite3.Connection, row: Row) -> Coverage:
    """For the material that it found, with a validation since then told apart."""
    material = row["identity"] or row["expected"]
    return _coverage(record, row["method_hash"], material, row["link"])


def _coverage(
    record: sqlite3.Connection, digest: str, material: str | None, link: int | None
) -> Coverage:
    try:
        found = _of_the_file(folder_of(record).parent, digest, material)
    except InputError as error:
        found = Coverage(Scope.not_assessed(), unreadable=str(error))
    rows = list(select(record, "events", subject=f"method:{digest}"))
    events = [{**_detail(row), **row} for row in rows]
    submitted = [each for each in events if each["kind"] == "method_submitted"]
    name = next((each.get("name") for each in (*submitted[-1:], *events)), None)
    runs = (row for row in rows if row["kind"] == "method_validated")
    sound = all(matches_its_hash(record, "events", row) for row in runs)
    validation = _validation(events, link) if sound else _ALTERED
    return replace(found, validation=validation, method_name=name, method_hash=digest)


@lru_cache(maxsize=512)
def _of_the_file(data_dir: Path, digest: str, material: str | None) -> Coverage:
    with METHOD_LOCK:
        return Coverage.of(recorded_method(data_dir, digest), material)


def _detail(event: Row) -> Row:
    """Nothing, if it is damaged: `records verify` says so, and the scope can still be shown."""
    try:
        return dict(json.loads(event["detail"]))
    except (ValueError, TypeError):
        return {}


def _validation(events: Sequence[Row], link: int | None) -> ValidationStatus:
    """The latest counts, even for an earlier decision: it is of the very same method."""
    runs = [each for each in events if each["kind"] == "method_validated"]
    if not runs:
        if source := next((each["source"] for each in events if _is_release(each)), None):
            origin = f"The centre released it, as approved on {source['station']}."
            return ValidationStatus("none", f"Not validated on this station. {origin}")
        return NOT_VALIDATED
    *earlier, last = runs
    since = link is not None and last["link"] > link
    when = f"{'since, ' if since else ''}on {last['time_utc'][:10]}"
    if last["met"]:
        words = [f"Validated {when}: criteria met."]
    else:
        words = [f"The method failed its validation {when}: criteria NOT met."]
    if link is not None and runs[0]["link"] > link:
        words.insert(0, "Not validated at the time.")
    if failures := sum(not each["met"] for each in earlier):
        words.append(f"Earlier validations that failed: {failures}.")
    return ValidationStatus("met" if last["met"] else "not met", " ".join(words))


def _is_release(event: Row) -> bool:
    return event["kind"] == "method_approved" and "notice" in event
