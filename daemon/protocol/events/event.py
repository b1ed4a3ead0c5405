"""What every event has: a kind, a topic, a sentence, and its place in the record."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from ..blobs import Blob

Topic = Literal["access", "users", "station", "methods", "signatures", "work", "instruments"]
KINDS: dict[str, type[Event]] = {}


class Stamp(NamedTuple):
    """Where and when the record took an event. It is blank until the commit."""

    seq: int = 0
    link: int = 0
    time_utc: str = ""
    hash: str = ""

    @property
    def decisions_before(self) -> int:
        return self.link - self.seq


class Event(BaseModel):
    """Something that happened at a station.

    A subclass's own fields are the row's `detail`, in their order. They are a released format, so
    none is renamed or removed, and a new one needs a default.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    kind: ClassVar[str]
    topic: ClassVar[Topic]
    sentence: ClassVar[str]  # for the audit trail, with its fields in braces
    needs_a_reason: ClassVar[bool] = False  # nobody was there to give one, so QA is asked later
    is_alarm: ClassVar[bool] = False  # the log warns of it, as of any event with an `error`

    instrument: str | None = None
    run: str | None = None
    subject: str | None = None  # such as `decision:17`, `method:<hash>` or `user:ada`
    blobs: tuple[Blob, ...] = Field(default=(), repr=False, exclude=True)  # for the same commit
    stamp: Stamp = Field(default=Stamp(), exclude=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "kind" in vars(cls) and KINDS.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f"Two classes of event have the kind {cls.kind!r}.")

    def detail(self) -> dict[str, Any]:
        """The row's `detail`, ready for JSON."""
        plain = self.model_dump()
        return {key: plain[key] for key in self._stored_keys()}

    def describe(self) -> str:
        """The event in words, for the audit trail."""
        text, error = self._filled(), getattr(self, "error", None)
        return f"{text} {error}" if error else text

    def _stored_keys(self) -> Iterable[str]:
        return _own_fields(type(self))

    def _filled(self, **words: str) -> str:
        sort, _, name = (self.subject or "").partition(":")
        subject = f"{sort} {name[:12] if sort == 'method' else name}"
        return self.sentence.format_map({**vars(self), "subject": subject, **words})


@cache
def _own_fields(kind: type[Event]) -> tuple[str, ...]:
    fields = kind.model_fields.items()
    return tuple(key for key, field in fields if not (key in Event.model_fields or field.exclude))


class InstrumentEvent(Event):
    """An event that is always of one instrument."""

    instrument: str
