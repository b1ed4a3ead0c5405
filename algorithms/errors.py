"""The one exception that means "the input is at fault, not the program"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says what was wrong, where, and what to do next."""


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that points from a misspelt `word` to what could have been meant."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7):
        return f"Did you mean {by_folded[close[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Choose from: {', '.join(names[:most])}{rest}."
