"""The fields that the record can be searched by. Each condition suits an index of the schema."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from ....config.files import encodable
from ....config.section import Section
from ...protocol.events import Topic
from ...protocol.events.signatures import Annotation, Explained, ReviewResolved
from .paging import Filter, Lookup, Span
from .spellings import LAST_CHARACTER, named, starting_with
from .trail import NEED_A_REASON, TOPICS

# One detail that SQLite cannot parse must not stop an insert, or a search.
_DETAIL = "(CASE WHEN json_valid(detail) THEN json_extract(detail, '$.{}') END)"


def _in_utc(moment: datetime) -> datetime:
    try:
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except OverflowError:
        raise ValueError("the date is out of range") from None


Words = Annotated[str, Field(max_length=1000), AfterValidator(encodable)]
Moment = Annotated[datetime, AfterValidator(_in_utc)]


class Search(Section):
    """The fields that searches of decisions and of events share. A blank one matches all."""

    instrument: Words | None = None
    operator: Words | None = None
    since: Moment | None = None
    until: Moment | None = None  # and not including

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in given.items() if value != ""}

    @model_validator(mode="after")
    def _in_order(self) -> "Search":
        if self.since and self.until and self.since >= self.until:
            raise ValueError("the dates end before they begin")
        return self

    def filters(self) -> Iterator[Filter]:
        if self.since or self.until:
            stamps = [_stamp(self.since) or "", _stamp(self.until) or LAST_CHARACTER]
            yield Span(["time_utc >= ? AND time_utc < ?"], stamps)


class DecisionSearch(Search):
    """A search of the decisions."""

    sample_id: Words | None = None  # or its start
    lot: Words | None = None
    material: Words | None = None  # as expected, or as identified
    verdict: Literal["pass", "fail", "review", "invalid"] | None = None
    purpose: Literal["test", "collect", "qualification"] | None = None
    unresolved: bool = False

    def filters(self) -> Iterator[Filter]:
        yield from super().filters()
        if self.sample_id:
            yield starting_with(self.sample_id, "sample_id")
        if self.instrument:
            yield Lookup(["instrument = ?"], [self.instrument])
        if self.lot:
            yield named(self.lot, "lot")
        if self.operator:
            yield named(self.operator, "operator")
        if self.material:
            yield named(self.material, "expected", "identity")
        if self.verdict:
            yield _indexed_unless("verdict", self.verdict, usual="pass")
        if self.purpose:
            yield _indexed_unless("purpose", self.purpose, usual="test")
        if self.unresolved:
            yield _indexed_unless("verdict", "review", usual="pass")
            yield Filter([f"purpose = 'test' AND {_lacks('decision', ReviewResolved)}"])


class EventSearch(Search):
    """A search of the audit trail."""

    topic: Topic | None = None
    kind: Words | None = None
    subject: Words | None = None
    unexplained: bool = False

    def filters(self) -> Iterator[Filter]:
        yield from super().filters()
        if self.instrument:
            yield Lookup(["instrument = ? COLLATE NOCASE"], [self.instrument])
        if self.operator:
            yield named(self.operator, _DETAIL.format("operator"))
        if self.topic:
            yield Lookup([f"kind = '{kind}'" for kind in TOPICS[self.topic]])
        if self.kind:
            yield Lookup(["kind = ?"], [self.kind])
        if self.subject:
            yield Lookup(["subject = ?"], [self.subject])
        if self.unexplained:
            yield Lookup([f"kind = '{kind}'" for kind in NEED_A_REASON])
            reason = _DETAIL.format("reason")
            yield Filter([f"coalesce({reason}, '') = '' AND {_lacks('event', Explained)}"])


def _stamp(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z") if moment else None


def _indexed_unless(column: str, value: str, usual: str) -> Filter:
    """Return a filter on a column whose index leaves out the usual value, to save space."""
    if value == usual:
        return Filter([f"{column} = ?"], [value])
    return Lookup([f"{column} = ? AND {column} != '{usual}'"], [value])


def _lacks(row: Literal["decision", "event"], annotation: type[Annotation]) -> str:
    return f"""NOT EXISTS (SELECT 1 FROM events AS later
        WHERE later.subject = '{row}:' || {row}s.seq AND +later.kind = '{annotation.kind}')"""
