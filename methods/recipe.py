"""Preprocessing as one line of text: `savgol window=11 derivative=2, snv`."""

from collections.abc import Sequence
from dataclasses import fields
from typing import get_args

from pydantic import TypeAdapter, ValidationError

from ..algorithms.errors import InputError, suggest
from ..algorithms.steps import AnyStep, Ranges, Resample

# The bands of a method are chosen by its ranges, so those two steps have no text form.
_STEPS = {kind.step: kind for kind in get_args(AnyStep) if kind not in (Ranges, Resample)}


def _settings(step: AnyStep | type[AnyStep]) -> list[str]:
    return [field.name for field in fields(step) if field.repr and field.name != "step"]


def parse_recipe(text: str) -> tuple[AnyStep, ...]:
    if text.strip().casefold() == "none":
        return ()
    steps = []
    for clause in text.casefold().split(","):
        name, *words = clause.split() or [""]
        if name not in _STEPS:
            raise InputError(f"{name!r} is not a preprocessing step. {suggest(name, _STEPS)}")
        settings = dict(word.partition("=")[::2] for word in words)
        for key in settings.keys() - (known := _settings(_STEPS[name])):
            raise InputError(f"The step {name} has no setting {key!r}. {suggest(key, known)}")
        try:
            steps.append(TypeAdapter(_STEPS[name]).validate_python(settings))
        except ValidationError as error:
            problem = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"In {clause.strip()!r}: {problem}") from None
    return tuple(steps)


def format_recipe(steps: Sequence[AnyStep]) -> str:
    clauses = (
        " ".join([step.step, *(f"{key}={getattr(step, key)}" for key in _settings(step))])
        for step in steps
    )
    return ", ".join(clauses) or "none"
