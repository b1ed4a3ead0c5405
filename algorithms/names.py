"""The rule for matching the names that people give to materials, lots, steps and columns."""

from collections.abc import Iterable
from unicodedata import normalize


def name_key(name: str | None) -> str:
    """The form in which a name is compared: without regard to case, spacing or accent encoding.

    No name at all has the same key as a blank one. The centre stores these keys, so the rule
    must not change.
    """
    return normalize("NFC", " ".join((name or "").split()).casefold())


def same_name(one: str | None, other: str | None) -> bool:
    """Whether two spellings are one name, as `Lactose  MONOHYDRATE` and `lactose monohydrate`."""
    return name_key(one) == name_key(other)


def find_name(name: str | None, names: Iterable[str]) -> int | None:
    """The index of the first of `names` that is the same name as `name`, or None."""
    key = name_key(name)
    return next((index for index, each in enumerate(names) if name_key(each) == key), None)


def column_key(header: str) -> str:
    """The key of a name that may head a column, where `_` or `-` often stands for a space.

    `Sample ID`, `sample-id` and `sample_id` all give `sample_id`.
    """
    return name_key(header.replace("-", " ")).replace(" ", "_")
