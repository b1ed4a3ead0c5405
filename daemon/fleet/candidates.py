"""The methods in the stations' events, and whether each is fit to be published."""

from dataclasses import dataclass, field

from ..protocol.events.methods import (
    MethodActivated,
    MethodApproved,
    MethodRetired,
    MethodSubmitted,
)
from ..protocol.notices import Source
from ..records.store.entries import DamagedEventError, Row, read_event
from .connection import Centre
from .reading import EVENTS
from .rows import key_of, unescaped

_OF_A_CANDIDATE = (MethodSubmitted, MethodApproved, MethodActivated, MethodRetired)


@dataclass
class Candidate:
    """A method's authors, approval and retirement on one station."""

    method: str
    station: str
    name: str = ""
    type: str = ""
    authors: dict[str, bool] = field(default_factory=dict)  # whether each had signed in
    approval: Source | None = None
    approval_link: int = 0
    retired: bool = False
    unreadable: int | None = None  # the `seq` of an event that might have named an author

    @property
    def why_unfit(self) -> str | None:
        """Why it cannot be published from this station."""
        if self.retired:
            return "it has been retired"
        if self.unreadable:
            return f"event {self.unreadable}, which is about it, is damaged"
        if self.approval is None:
            return "it has no approval by a user who had signed in"
        if not any(self.authors.values()):
            return "it has no author who had signed in"
        signer = {key_of(str(self.approval.signature.get(key))) for key in ("name", "full_name")}
        return "its author approved it" if signer & set(map(key_of, self.authors)) else None

    def apply(self, row: Row) -> None:
        """Take in the station's next event about the method.

        A retirement counts even in an older copy, since a restored backup must not undo it.
        Nothing here has been verified yet, and one station's bad event must not stop the rest.
        """
        self.retired |= row["kind"] == MethodRetired.kind
        if row["superseded"]:
            return
        try:
            event = read_event(row)
        except DamagedEventError:
            self.unreadable = row["seq"]
            return
        assert isinstance(event, _OF_A_CANDIDATE)
        self.name, self.type = event.name, event.type or self.type
        if isinstance(event, MethodSubmitted):
            self.authors[event.operator] = self.authors.get(event.operator) or event.authenticated
        elif isinstance(event, MethodApproved) and self._is_own_approval(event):
            self.approval_link = event.stamp.link
            self.approval = Source(
                station=self.station,
                event=event.stamp.seq,
                event_hash=event.stamp.hash,
                authors=tuple(self.authors),
                reason=event.reason,
                signature=dict(event.signature),
            )

    def _is_own_approval(self, event: MethodApproved) -> bool:
        return (
            event.notice is None  # with one, it is another station's approval, passed on
            and event.signature["authenticated"]
            and event.signature["signed_hash"] == self.method
        )


def candidates(centre: Centre) -> list[Candidate]:
    """Return each method that a station's events mention, once for each such station."""
    query = f"SELECT * FROM {EVENTS} WHERE kind = ANY(%s) ORDER BY key, chain, seq"
    found: dict[tuple[str, str], Candidate] = {}
    for row in map(unescaped, centre.execute(query, [[each.kind for each in _OF_A_CANDIDATE]])):
        which = str(row["subject"]).removeprefix("method:"), row["station"]
        found.setdefault(which, Candidate(*which)).apply(row)
    return list(found.values())
