"""Labels and claims as people type them, and the reasons for a claim that is wrong."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..algorithms.arrays import Floats, Indices
from ..algorithms.errors import InputError, suggest
from ..algorithms.folds import numbered
from ..algorithms.matching import material_means
from ..algorithms.names import find_name, name_key
from .decision import Reason

NO_MATCH = Reason("no_match", "This matches no known material. Quarantine it.")
_MOST_NAMED = 5


def unknown_claim(claim: str, names: Sequence[str]) -> Reason:
    """Why a claim that is none of `names` cannot be verified."""
    if not claim.strip():
        return Reason("no_claim", "The expected name is blank. Give it and measure again.")
    message = f"This method cannot vouch for {claim!r}. {suggest(claim, names)}"
    return Reason("unknown_material", message)


def wrong_material(found: str, claimed: str) -> Reason:
    return Reason("wrong_material", f"This matches {found}, not {claimed}. Quarantine it.")


def ambiguous(
    names: Sequence[str], value: float | None = None, limit: float | None = None
) -> Reason:
    message = f"This could be {' or '.join(names[:_MOST_NAMED])}. Confirm it by another test."
    return Reason("ambiguous", message, value, limit)


def cell_text(cell: object) -> str:
    """A cell of a table as text, with its spaces tidied.

    A column from Python may hold numbers, and None or NaN for a blank.
    """
    blank = cell is None or (isinstance(cell, float | np.floating) and np.isnan(cell))
    return "" if blank else " ".join(str(cell).split())


def as_text(cells: Iterable[object]) -> tuple[str, ...]:
    return tuple(map(cell_text, cells))


def number_labels(
    labels: Iterable[object], ids: Sequence[str], what: str = "label"
) -> tuple[tuple[str, ...], Indices]:
    """The different names, as first spelled, and which of them each sample has."""
    if "" in (texts := as_text(labels)):
        sample = ids[texts.index("")]
        raise InputError(f"Sample {sample!r} has no {what}. Give it one or remove it.")
    return _distinct(texts, name_key)


def means_by_name(
    names: Sequence[str], values: Floats, key: Callable[[str], str] = name_key
) -> tuple[tuple[str, ...], Floats]:
    """The different names, as first spelled, and the mean of the rows of each."""
    distinct, member = _distinct(as_text(names), key)
    return distinct, material_means(values, member)


def require_name(name: str, names: Sequence[str], problem: str) -> int:
    """The index of `name` among `names`. If it has none, raise `problem` with a suggestion."""
    if (row := find_name(name, names)) is None:
        raise InputError(f"{problem} {suggest(name, names)}")
    return row


def _distinct(names: Sequence[str], key: Callable[[str], str]) -> tuple[tuple[str, ...], Indices]:
    member = numbered(map(key, names))
    return tuple(names[row] for row in np.unique(member, return_index=True)[1]), member
