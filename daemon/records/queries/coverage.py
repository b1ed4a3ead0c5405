"""The `Coverage` of a method or a decision, derived from the record and never stored in it."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ....algorithms.errors import InputError
from ....methods.coverage import NOT_VALIDATED, Coverage, ValidationStatus
from ....methods.scope import Scope
from ...protocol.events import Event
from ...protocol.events.methods import (
    MethodActivated,
    MethodApproved,
    MethodRetired,
    MethodSubmitted,
    MethodValidated,
)
from ..store.cubes import folder_of
from ..store.entries import Row
from ..store.method_cache import METHOD_LOCK, recorded_method
from .checked_events import events_about

_ALTERED = ValidationStatus("not met", "Its validation has been altered. Run `records verify`.")


def of_method(record: sqlite3.Connection, digest: str, material: str | None = None) -> Coverage:
    """Return a method's coverage today. If the method cannot be read, that is its caution."""
    return _coverage(record, digest, material, None)


def of_decision(record: sqlite3.Connection, row: Row) -> Coverage:
    """Return the coverage for a decision's material. A later validation is marked as later."""
    material = row["identity"] or row["expected"]
    return _coverage(record, row["method_hash"], material, row["link"])


def _coverage(
    record: sqlite3.Connection, digest: str, material: str | None, link: int | None
) -> Coverage:
    try:
        found = _of_the_file(folder_of(record).parent, digest, material)
    except InputError as error:
        found = Coverage(Scope.not_assessed(), unreadable=str(error))
    about = events_about(record, f"method:{digest}")
    events = [each.event for each in about if each.event]
    runs = (each for each in about if each.has_kind_of(MethodValidated))
    sound = all(each.event and each.intact for each in runs)
    validation = _validation(events, link) if sound else _ALTERED
    return replace(found, validation=validation, method_name=_name(events), method_hash=digest)


@lru_cache(maxsize=512)
def _of_the_file(data_dir: Path, digest: str, material: str | None) -> Coverage:
    with METHOD_LOCK:
        return Coverage.of(recorded_method(data_dir, digest), material)


def _name(events: Sequence[Event]) -> str | None:
    """Return the name under which a method was last submitted, or else its first name here."""
    submitted = [each for each in events if isinstance(each, MethodSubmitted)]
    named = [e for e in events if isinstance(e, MethodActivated | MethodApproved | MethodRetired)]
    return submitted[-1].name if submitted else named[0].name if named else None


def _validation(events: Sequence[Event], link: int | None) -> ValidationStatus:
    """Describe a method's validations, as seen from the decision at `link`, if there is one.

    The latest counts, even for an earlier decision: it is of the very same method.
    """
    runs = [each for each in events if isinstance(each, MethodValidated)]
    if not runs:
        sources = (each.source for each in events if isinstance(each, MethodApproved))
        if source := next(filter(None, sources), None):
            origin = f"The centre released it, as approved on {source['station']}."
            return ValidationStatus("none", f"Not validated on this station. {origin}")
        return NOT_VALIDATED
    *earlier, last = runs
    since = link is not None and last.stamp.link > link
    when = f"{'since, ' if since else ''}on {last.stamp.time_utc[:10]}"
    if last.met:
        words = [f"Validated {when}: criteria met."]
    else:
        words = [f"The method failed its validation {when}: criteria NOT met."]
    if link is not None and runs[0].stamp.link > link:
        words.insert(0, "Not validated at the time.")
    if failures := sum(not each.met for each in earlier):
        words.append(f"Earlier validations that failed: {failures}.")
    return ValidationStatus("met" if last.met else "not met", " ".join(words))
