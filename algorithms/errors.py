"""The exception for bad input, and the phrases that its messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from enum import StrEnum
from typing import TypeVar

from .names import name_key

Choice = TypeVar("Choice", bound=StrEnum)


class InputError(ValueError):
    """Bad input. The message says what was wrong, where, and what to do next.

    >>> isinstance(InputError("day1.csv is empty."), ValueError)
    True
    """


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that points from a misspelt `word` to what could have been meant."""
    by_folded = {name_key(name): name for name in known}
    if close := get_close_matches(name_key(word), by_folded, n=1, cutoff=0.7):
        return f"Did you mean {by_folded[close[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {listed(names, most)}."


def listed(names: Sequence[str], most: int = 8) -> str:
    """Format the first few names for a message, and say how many more there are."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def check_choice(what: str, word: str, known: Sequence[str]) -> None:
    if word not in known:
        raise _unsupported(what, word, known)


def chosen(choices: type[Choice], word: str) -> Choice:
    try:
        return word if isinstance(word, choices) else choices(word)
    except ValueError:
        raise _unsupported(choices.__name__.lower(), word, map(str, choices)) from None


def _unsupported(what: str, word: str, known: Iterable[str]) -> InputError:
    return InputError(f"The {what} {word!r} is not supported. {suggest(str(word), known)}")
