"""Events in a method's life on a station."""

from collections.abc import Iterable
from typing import Any

from typing_extensions import TypedDict

from ..shapes import MethodState, Signature
from .event import Event

_OF_A_NOTICE = ("name", "type", "operator", "old", "reason", "notice")


class SignedNotice(TypedDict):
    """The centre's notice that caused an event, exactly as the centre signed it."""

    text: str
    signature: str


class ApprovalSource(TypedDict):
    """Where a method that the centre released was approved."""

    station: str
    event: int
    event_hash: str
    authors: list[str]
    reason: str


class MethodEvent(Event):
    """An event about the method whose hash is in its `subject`."""

    topic = "methods"

    subject: str

    @property
    def method_hash(self) -> str:
        return self.subject.partition(":")[2]


class MethodSubmitted(MethodEvent):
    kind, sentence = "method_submitted", "Submitted the method {name}."

    type: str
    name: str
    reason: str
    source: dict[str, Any]  # how it was built, as its author says
    operator: str
    authenticated: bool


class MethodValidated(MethodEvent):
    kind, sentence = "method_validated", "Validated {subject}. Criteria met: {met}."

    operator: str
    met: bool
    facts: dict[str, Any]
    report_hash: str

    def describe(self) -> str:
        return self._filled(met="yes" if self.met else "no")


class MethodApproved(MethodEvent):
    """An approval by QA here; or, with a `notice`, one elsewhere that the centre released."""

    kind, sentence = "method_approved", "Approved the method {name}."

    name: str
    operator: str
    old: MethodState | None  # None if it came with the notice
    new: MethodState
    reason: str
    report_hash: str | None  # of the validation that the approver had
    signature: Signature
    type: str | None = None
    notice: SignedNotice | None = None
    source: ApprovalSource | None = None

    def _stored_keys(self) -> Iterable[str]:
        if self.notice:
            return ("report_hash", *_OF_A_NOTICE, "new", "signature", "source")
        return ("name", "operator", "old", "new", "reason", "report_hash", "signature")


class MethodActivated(MethodEvent):
    kind, sentence = "method_activated", "Activated the method {name} on {instrument}."

    instrument: str
    type: str
    name: str
    operator: str
    old: str | None  # these three are hashes
    new: str
    reason: str
    in_file: str  # of the method that the station file named at the time


class MethodRetired(MethodEvent):
    """A retirement by a user here, with a `signature`; or by the centre, with a `notice`."""

    kind, sentence = "method_retired", "Retired the method {name}."

    name: str
    operator: str
    old: MethodState
    new: MethodState
    reason: str
    report_hash: str | None = None
    signature: Signature | None = None
    type: str | None = None
    notice: SignedNotice | None = None

    def _stored_keys(self) -> Iterable[str]:
        if self.notice:
            return ("new", *_OF_A_NOTICE)
        return ("name", "operator", "old", "new", "reason", "report_hash", "signature")


class MethodWithdrawn(MethodEvent):
    """The centre's withdrawal of a method that this station never held.

    Its subject is `release:<hash>`, since `method:` would cite a file that the record lacks.
    """

    kind = "method_withdrawn"
    sentence = "Withdrew the method {name}, which this station never held."

    name: str
    type: str
    operator: str
    old: None = None
    reason: str
    notice: SignedNotice
