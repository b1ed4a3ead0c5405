"""The methods that the stations' events tell of, and whether each is fit to be published."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..protocol.notices import Source
from ..protocol.shapes import as_object
from .connection import Centre
from .rows import key_of, unescaped


@dataclass
class Candidate:
    """A method, as the events of one station tell it."""

    method: str
    station: str
    name: str = ""
    type: str = ""
    authors: dict[str, bool] = field(default_factory=dict)  # whether each had signed in
    approval: Source | None = None
    approval_link: int = 0
    retired: bool = False

    @property
    def why_unfit(self) -> str | None:
        """Why it cannot be published from this station."""
        if self.retired:
            return "it has been retired"
        if self.approval is None:
            return "it has no approval by a user who had signed in"
        if not any(self.authors.values()):
            return "it has no author who had signed in"
        signer = {key_of(str(self.approval.signature.get(key))) for key in ("name", "full_name")}
        return "its author approved it" if signer & set(map(key_of, self.authors)) else None

    def apply(self, event: Mapping[str, Any]) -> None:
        """A retirement in an older copy stands, since a restored backup must not undo it.

        Nothing here has been verified yet, and one station's bad event must not stop the rest.
        """
        detail = as_object(event["detail"])
        self.retired |= event["kind"] == "method_retired"
        if event["superseded"]:
            return
        self.name = str(detail.get("name", self.name))
        self.type = str(detail.get("type", self.type))
        signature = detail.get("signature")
        if event["kind"] == "method_submitted":
            author, signed_in = str(detail.get("operator")), detail.get("authenticated") is True
            self.authors[author] = self.authors.get(author) or signed_in
        elif (
            event["kind"] == "method_approved"
            and "notice" not in detail  # which is another station's approval, passed on
            and isinstance(signature, dict)
            and signature.get("authenticated") is True
            and signature.get("signed_hash") == self.method
        ):
            self.approval_link = event["link"]
            self.approval = Source(
                station=self.station,
                event=event["seq"],
                event_hash=event["hash"],
                authors=tuple(self.authors),
                reason=str(detail.get("reason")),
                signature=signature,
            )


def candidates(centre: Centre) -> list[Candidate]:
    query = """
        SELECT station, superseded, seq, link, kind, subject, detail, hash
        FROM spectraqc.events JOIN spectraqc.copies USING (chain)
        WHERE kind IN ('method_submitted', 'method_approved', 'method_activated', 'method_retired')
        ORDER BY key, chain, seq"""
    found: dict[tuple[str, str], Candidate] = {}
    for event in map(unescaped, centre.execute(query)):
        which = str(event["subject"]).removeprefix("method:"), event["station"]
        found.setdefault(which, Candidate(*which)).apply(event)
    return list(found.values())
