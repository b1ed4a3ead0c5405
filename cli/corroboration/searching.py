"""Prints the results of the commands that search."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..output import printable, say, say_decision, say_json

if TYPE_CHECKING:
    from ...methods.corroboration.search import SearchResult

Top = Annotated[int, typer.Option(metavar="N", help="How many candidates to list.")]


def say_searches(
    searches: Sequence[tuple[str, SearchResult]],
    describe: Callable[[Mapping[str, Any]], str],
    as_json: bool,
    detail: Callable[[Mapping[str, Any]], Sequence[str]] = lambda _: (),
) -> None:
    """Print each sample's candidates, and exit.

    A search gives no verdict but `invalid`, so the status is 1 for that alone. For people, the
    notes that hold for every sample come once, at the end.
    """
    noted = [search.notes for _, search in searches if not search.fault]
    common = [note for note in noted[0] if all(note in each for each in noted)] if noted else []
    for sample, search in searches:
        result = {"sample_id": sample, **search.as_dict()}
        if as_json:
            say_json(result)
        elif search.fault:
            say_decision({**result, "identity": None, "value": None}, as_json)
        else:
            finding = f"best match {search.best}" if search.best else "no clear match"
            say(printable(f"{sample}: {finding}"))
            width = max((len(each["substance"]) for each in search.candidates), default=0)
            for rank, each in enumerate(search.candidates, 1):
                say(printable(f"  {rank:2}  {each['substance']:{width}}  {describe(each)}"))
            for line in (*detail(search.scores), *(n for n in search.notes if n not in common)):
                say(printable(f"  {line}"))
    for note in () if as_json else common:
        say(printable(f"Note: {note}"))
    raise typer.Exit(1 if len(noted) < len(searches) else 0)
