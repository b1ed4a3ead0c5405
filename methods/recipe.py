"""Preprocessing steps as users type them, and as method files store them.

A recipe is a line of steps and their settings: `savgol window=11 derivative=2, snv`.
"""

from collections.abc import Sequence
from dataclasses import fields
from functools import reduce
from operator import or_
from typing import Annotated, Any, TypeAlias

from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema, TypeAdapter, ValidationError

from ..algorithms.errors import InputError, suggest
from ..algorithms.steps import Ranges, Resample, Step
from ..algorithms.steps.registry import step_types

# The bands of a method are chosen by its ranges, so those two steps have no text form.
_STEPS = {name: kind for name, kind in step_types().items() if kind not in (Ranges, Resample)}


def _any_step(_: object, handler: GetCoreSchemaHandler) -> Any:
    """Build the schema that reads any step, choosing its class by its `step` field."""
    union = reduce(or_, step_types().values())
    return handler.generate_schema(Annotated[union, Field(discriminator="step")])


# The type of a method's field that holds steps.
StoredSteps: TypeAlias = tuple[Annotated[Step, GetPydanticSchema(_any_step)], ...]


def unknown_step(error: ValidationError) -> str | None:
    """Return the name of a stored step that this version lacks, if that is what `error` found."""
    unknown = (each["ctx"] for each in error.errors() if each["type"] == "union_tag_invalid")
    return next((each["tag"][:80] for each in unknown if each["discriminator"] == "'step'"), None)


def _settings(step: Step | type[Step]) -> list[str]:
    return [field.name for field in fields(step) if field.repr and field.name != "step"]


def parse_recipe(text: str) -> tuple[Step, ...]:
    """Read the steps of a recipe. `none` has no steps."""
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


def format_recipe(steps: Sequence[Step]) -> str:
    """Write steps as a recipe, with every setting."""
    clauses = (
        " ".join([step.step, *(f"{key}={getattr(step, key)}" for key in _settings(step))])
        for step in steps
    )
    return ", ".join(clauses) or "none"
