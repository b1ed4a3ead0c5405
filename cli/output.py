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
    """Users' text, with anything that a terminal would obey spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


@contextmanager
def piped() -> Iterator[None]:
    """If the reader of stdout leaves early, typer's own status would suggest a verdict."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(2) from None


def say(line: str) -> None:
    with piped():
        typer.echo(line, color=_colour())


def say_aside(line: str) -> None:
    """Print to stderr, for a person."""
    typer.echo(line, err=True, color=_colour())


def _colour() -> bool | None:
    """False where colour is not wanted, and otherwise None: only a terminal gets it."""
    return False if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" else None


def say_json(value: object) -> None:
    say(json.dumps(value, allow_nan=False))


def say_done(result: object, as_json: bool, sentence: str) -> None:
    """What a command did: the result for a program, or the sentence for a person."""
    if as_json:
        say_json(result)
    else:
        say(printable(sentence))


def warn(*warnings: object) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {printable(warning)}", err=True)


def badge(verdict: str, width: int = 7) -> str:
    return typer.style(f"{printable(verdict).upper():{width}}", COLOURS.get(verdict), bold=True)


def finding(result: Mapping[str, Any]) -> str:
    """What was found, and why it did not pass."""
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
    if as_json:
        say_json(result)
        return
    verdict = badge(result["verdict"])
    say(f"{printable(prefix)}{verdict}  {printable(result['sample_id'])}  {finding(result)}")


def say_verdicts(
    results: Iterable[Mapping[str, Any]],
    as_json: bool,
    tell_scope: Callable[[list[Mapping[str, Any]]], None] | None = None,
) -> None:
    """Print them all, and exit with status 1 unless every one is `pass`.

    For a person, `tell_scope` is then given those that passed, if any did.
    """
    verdicts, passes = set(), []
    for result in results:
        say_decision(result, as_json)
        verdicts.add(result["verdict"])
        if result["verdict"] == "pass" and not as_json:
            passes.append(result)
    if tell_scope and passes:
        tell_scope(passes)
    raise typer.Exit(0 if verdicts == {"pass"} else 1)


def say_facts(facts: Mapping[str, Any], as_json: bool) -> None:
    """A result of many parts. For people, its `warnings` go to stderr."""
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
    """A line for each part of a value whose parts have parts, and otherwise none."""
    if isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values()):
        return [f"{name}: {brief(row)}" for name, row in value.items()]
    if isinstance(value, list) and all(isinstance(row, Mapping) for row in value):
        return [brief(row) for row in value]
    return []


def brief(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        given = {key: item for key, item in value.items() if item is not None}
        return ", ".join(f"{key} ({brief(item)})" for key, item in given.items())
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else ", ").join(map(brief, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
