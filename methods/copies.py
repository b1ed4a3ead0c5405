"""Copies of one spectrum under several ids, which are one sample in every split."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..algorithms.arrays import Floats, Indices
from ..algorithms.copy_detection import first_of_copies
from ..algorithms.folds import numbered
from ..algorithms.names import name_key

_MOST_NAMED = 10
_Group = TypeVar("_Group", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Copies:
    """Which rows of a table repeat an earlier one: exactly, rounded, offset or all but exactly.

    >>> spectra = np.random.default_rng(0).random((2, 50))[[0, 1, 0]]
    >>> copies = Copies.find(spectra, ["a", "b", "a - Copy"])
    >>> copies.kept.tolist(), copies.pairs
    ([0, 1], (('a - Copy', 'a'),))
    """

    ids: tuple[str, ...]
    first: Indices  # for each row, the first that holds its spectrum
    kept: Indices  # the rows to build from: all but the copies that repeat a label as well

    @classmethod
    def find(
        cls, absorbance: Floats, ids: Sequence[str], labels: Sequence[Hashable] | None = None
    ) -> Copies:
        """Find the copies among spectra.

        `absorbance` is (n, bands). `labels` are the names of materials, or reference values.
        """
        return cls.of(first_of_copies(absorbance), ids, labels)

    @classmethod
    def of(cls, first: Indices, ids: Sequence[str], labels: Sequence[Hashable] | None) -> Copies:
        """The copies, given for each row the first row that holds its spectrum."""
        keys = [None] * len(first) if labels is None else map(_label_key, labels)
        sample = numbered(zip(first.tolist(), keys, strict=True))
        return cls(tuple(ids), first, np.unique(sample, return_index=True)[1])

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The id of every copy, with that of its original."""
        return self._pairs(range(len(self.ids)))

    def groups(self, groups: Sequence[str] | None) -> list[str] | None:
        """A group for each kept row, from one for every row. Groups that share a spectrum are one.

        With no `groups`, and copies to keep together, each id is a group.
        """
        first = self.first[self.kept]
        if groups is None and len(np.unique(first)) == len(first):
            return None
        names = self.ids if groups is None else groups
        return joined([names[row] for row in self.kept], first)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences that name the copies, and say what a build did with them."""
        dropped = self._pairs(np.setdiff1d(np.arange(len(self.ids)), self.kept).tolist())
        warnings = []
        if dropped:
            warnings.append(
                f"Copies of one spectrum are one sample. Left out: {name_copies(dropped)}."
            )
        if disputed := self._pairs(self.kept.tolist()):
            warnings.append(
                "Copies of one spectrum disagree in their label or value, so one of them is wrong: "
                f"{name_copies(disputed)}. Both were kept, on one side of every split. "
                "Correct the table."
            )
        return tuple(warnings)

    def _pairs(self, rows: Iterable[int]) -> tuple[tuple[str, str], ...]:
        first = self.first.tolist()
        return tuple((self.ids[row], self.ids[first[row]]) for row in rows if first[row] != row)


def joined(groups: Sequence[_Group], first: Indices) -> list[_Group]:
    """Merge the groups that share a spectrum, under the earliest one's name.

    Rows that hold one spectrum have the same value in `first`.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    member = numbered(groups)
    _, earliest, inverse = np.unique(first, return_index=True, return_inverse=True)
    if len(earliest) == len(first):
        return list(groups)
    links = (np.ones(len(member)), (member, member[earliest[inverse]]))
    part = connected_components(coo_array(links, shape=(len(member),) * 2), directed=False)[1]
    _, earliest, inverse = np.unique(part[member], return_index=True, return_inverse=True)
    return [groups[row] for row in earliest[inverse]]


def originals_of(absorbance: Floats, known: Floats, ids: Sequence[str]) -> list[str | None]:
    """For each spectrum, the id of the `known` one on the same grid that it copies, if any."""
    first = first_of_copies(np.vstack([known, absorbance]))[len(known) :]
    return [ids[row] if row < len(known) else None for row in first.tolist()]


def name_copies(pairs: Sequence[tuple[str, str]], most: int | None = _MOST_NAMED) -> str:
    """Pairs of a copy's id and its original's, in words. Those past `most` are counted."""
    named = ", ".join(
        repr(copy) if copy == original else f"{copy!r} (a copy of {original!r})"
        for copy, original in pairs[:most]
    )
    rest = len(pairs) - len(pairs[:most])
    return f"{named} and {rest:,} more" if rest else named


def _label_key(label: Hashable) -> Hashable:
    if isinstance(label, str):
        return name_key(label)
    return f"{label:.6g}" if isinstance(label, float | np.floating) else label
