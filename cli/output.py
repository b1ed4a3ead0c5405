"""Printing results, for people or as JSON."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import typer

COLOURS = {"pass": "green", "fail": "red", "review": "yellow", "invalid": "magenta"}
COLOURS |= {"met": "green", "not met": "red"}


def printable(text: object) -> str:
    """Return users' text with every character that a terminal would obey spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


@contextmanager
def piped() -> Iterator[None]:
    """Exit with status 2 if stdout's reader leaves early. Typer's own would suggest a verdict."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(2) from None


def say(line: str) -> None:
    """Print a line to stdout."""
    with piped():
        typer.echo(line, color=_colour())


def say_aside(line: str) -> None:
    """Print to stderr, for a person."""
    typer.echo(line, err=True, color=_colour())


def _colour() -> bool | None:
    """Return False where colour is not wanted, and otherwise None: only a terminal gets it."""
    return False if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" else None


def say_json(value: object) -> None:
    say(json.dumps(value, allow_nan=False))


def say_done(result: object, as_json: bool, *lines: str) -> None:
    """Print what a command did: the result for a program, or the lines for a person."""
    if as_json:
        say_json(result)
    else:
        say("\n".join(map(printable, lines)))


def warn(*warnings: object) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {printable(warning)}", err=True)


def badge(verdict: str, width: int = 7) -> str:
    """Return a verdict in capitals and in its colour, padded to a width."""
    return typer.style(f"{printable(verdict).upper():{width}}", COLOURS.get(verdict), bold=True)


def method_title(method: Mapping[str, Any]) -> str:
    """Return a station's method as messages name it: its name, and the start of its hash."""
    return f"{method['name']} ({method['hash'][:12]})"


def finding(result: Mapping[str, Any]) -> str:
    """Return a line on what a decision found, and why it did not pass."""
    parts = [result["identity"]] if result["identity"] and result["verdict"] == "pass" else []
    if answer := result["scores"].get("answer"):
        cases = [case["sample_id"] for case in result["scores"].get("similar_cases", ())]
        return printable(
            answer + (f" Like earlier cases: {', '.join(cases[:3])}." if cases else "")
        )
    if result["value"] is not None:
        interval = " ({:.5g} to {:.5g})".format(*result["interval"]) if result["interval"] else ""
        parts.append(
            f"{result['value']:.5g}{interval}{'' if result['reportable'] else ', not reportable'}"
        )
    return printable("  ".join([*parts, *(reason["message"] for reason in result["reasons"][:1])]))


def say_decision(result: Mapping[str, Any], as_json: bool, prefix: str = "") -> None:
    """Print a decision on one line, which for a person starts with `prefix`."""
    if as_json:
        say_json(result)
        return
    verdict = badge(result["verdict"])
    say(f"{printable(prefix)}{verdict}  {printable(result['sample_id'])}  {finding(result)}")


def say_verdicts(
    results: Iterable[Mapping[str, Any]],
    as_json: bool,
    say_scope: Callable[[list[Mapping[str, Any]]], None] | None = None,
) -> None:
    """Print decisions, and exit with status 1 unless every one is `pass`.

    For a person, `say_scope` is then given those that passed, if any did.
    """
    verdicts, passes = set(), []
    for result in results:
        say_decision(result, as_json)
        verdicts.add(result["verdict"])
        if result["verdict"] == "pass" and not as_json:
            passes.append(result)
    if say_scope and passes:
        say_scope(passes)
    raise typer.Exit(0 if verdicts == {"pass"} else 1)


def say_facts(facts: Mapping[str, Any], as_json: bool) -> None:
    """Print a result with a line for each key. For people, its `warnings` go to stderr."""
    if as_json:
        say_json(facts)
        return
    for key, value in facts.items():
        if key == "warnings" or value is None:
            continue
        if rows := _rows(value):
            say("\n  ".join([f"{key}:", *map(printable, rows)]))
        else:
            say(f"{key}: {printable(brief(value))}")
    warn(*facts.get("warnings", ()))


def _rows(value: Any) -> list[str]:
    """Return a line for each item of a list or mapping of mappings, and none for other values."""
    if isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values()):
        return [f"{name}: {brief(row)}" for name, row in value.items()]
    if isinstance(value, list) and all(isinstance(row, Mapping) for row in value):
        return [brief(row) for row in value]
    return []


def brief(value: Any) -> str:
    """Return any JSON value as short text on one line."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        given = {key: item for key, item in value.items() if item is not None}
        return ", ".join(f"{key} ({brief(item)})" for key, item in given.items())
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else ", ").join(map(brief, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
