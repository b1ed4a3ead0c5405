"""Events about another row of the record, which itself stays as it is."""

from typing import Literal

from ..shapes import Signature, VerdictName
from .event import Event


class Annotation(Event):
    """An event whose `subject` is `decision:<seq>` or `event:<seq>`."""

    topic = "signatures"

    subject: str
    operator: str


class RowSigned(Annotation):
    kind, sentence = "signed", "Signed {subject} as {signature[meaning]}."

    reason: str | None
    signature: Signature


class ReviewResolved(Annotation):
    kind, sentence = "review_resolved", "Resolved {subject} as {new}."

    reason: str
    old: VerdictName
    new: Literal["pass", "fail"]
    signature: Signature


class Explained(Annotation):
    kind, sentence = "explained", "Gave a reason for {subject}."

    reason: str
