"""The centre's list of releases and withdrawals, checked against one public key."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...algorithms.errors import InputError
from ..protocol.notices import Notice, Signed
from .connection import Centre


class ListedNotice(NamedTuple):
    """A notice whose signature has been checked, with the `id` of its row."""

    id: int
    signed: Signed
    notice: Notice


def all_signed(centre: Centre) -> dict[int, Signed]:
    """Return every notice at the centre, unchecked, by the `id` of its row."""
    rows = centre.execute("SELECT id, text, signature FROM spectraqc.notices ORDER BY id")
    return {row["id"]: Signed(row["text"], row["signature"]) for row in rows}


@dataclass
class ReleaseList:
    """The notices under one key, and any signs that the list was tampered with."""

    listed: list[ListedNotice] = field(default_factory=list)  # by number
    problems: list[str] = field(default_factory=list)  # with any, a withdrawal may be hidden

    @property
    def withdrawn(self) -> set[str]:
        return {each.notice.method for each in self.listed if each.notice.action == "withdrawal"}


def checked_list(signed: dict[int, Signed], public_key: str) -> ReleaseList:
    """Check the notices' signatures and numbers.

    Notices under other keys are passed over, and a repeat of one counts once.
    """
    found: dict[str, ListedNotice] = {}
    problems = []
    for id_, each in signed.items():
        if each.claimed_key == public_key:
            try:
                found.setdefault(each.text, ListedNotice(id_, each, each.open(public_key)))
            except InputError as error:
                problems.append(f"Row {id_} of the centre's notices: {error}")
    listed = sorted(found.values(), key=lambda each: each.notice.number)
    numbers = (each.notice.number for each in listed)
    if gap := next((due for due, number in enumerate(numbers, 1) if number != due), None):
        problems.append(f"The centre's notices are broken at number {gap}: one has been removed.")
    return ReleaseList(listed, problems)
