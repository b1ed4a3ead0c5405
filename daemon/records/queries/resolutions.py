"""QA's resolutions of `review` verdicts.

A decision's row never changes, so a resolution is an event about it.
"""

import sqlite3
from typing import Literal

from ...protocol.events.signatures import ReviewResolved
from ...protocol.shapes import DecisionJson, Signature, VerdictName
from ..store.entries import DamagedEventError, Row, public
from .events import events


class Resolution(Signature):
    """The verdict that QA gave a `review`, with the reason and the signature."""

    verdict: Literal["pass", "fail"]
    reason: str
    seq: int  # of its event


class DecisionWithResolution(DecisionJson):
    """A decision and its resolution, if it has one. Its own `verdict` is always the original."""

    resolution: Resolution | None


def resolution(record: sqlite3.Connection, decision: Row) -> Resolution | None:
    """Return a decision's resolution, if it has one. A damaged one is a `DamagedEventError`."""
    if decision["verdict"] != "review":
        return None
    for event in events(record, ReviewResolved, subject=f"decision:{decision['seq']}", most=1):
        seq = event.stamp.seq
        return {"verdict": event.new, "reason": event.reason, "seq": seq, **event.signature}
    return None


def readable_resolution(record: sqlite3.Connection, decision: Row) -> Resolution | None:
    """Return a decision's resolution for a list, in which a damaged one leaves it a `review`."""
    try:
        return resolution(record, decision)
    except DamagedEventError:
        return None


def current_verdict(record: sqlite3.Connection, decision: Row) -> VerdictName:
    """Return the verdict of a decision's resolution, or else its own."""
    resolved = readable_resolution(record, decision)
    return resolved["verdict"] if resolved else decision["verdict"]


def with_resolution(record: sqlite3.Connection, decision: Row) -> DecisionWithResolution:
    """Return a decision as JSON, with its resolution."""
    return {**public("decisions", decision), "resolution": readable_resolution(record, decision)}
