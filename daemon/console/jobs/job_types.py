"""The types of job, with their slots and the API's model of their options.

All of it follows from the declarations in `spectraqc.building`.
"""

from functools import reduce
from operator import or_
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args

from pydantic import Field, create_model

from ....building.build import Build
from ....building.declaration import Declared, Slot, all_options
from ....building.kinds import builds
from ....building.validation.plan import ValidationPlan
from ....config.section import Section

VALIDATION = ValidationPlan.name
LONGEST_TEXT = 500
Line = Annotated[str, Field(min_length=1, max_length=LONGEST_TEXT, pattern=r"^[^\x00-\x1f]+$")]

DECLARATIONS: dict[str, type[Build] | type[ValidationPlan]] = {
    **{name: build for name, build in builds().items() if build.console},
    VALIDATION: ValidationPlan,
}
_FIRST_SLOTS = ("spectra", "labels", "challenge")


def slots_of(job_type: str) -> dict[str, Slot]:
    """A job's slots by name, in the order in which the page shows them."""
    slots = {each.name: each.slot for each in all_options(DECLARATIONS[job_type]) if each.slot}
    return {name: slots[name] for name in _FIRST_SLOTS if name in slots} | slots


def _options_model(job_type: str) -> type[Section]:
    """A model with a key for each option but the paths, which a request may never name."""
    declared = [each for each in all_options(DECLARATIONS[job_type]) if each.type is not Path]
    keys: dict[str, Any] = {"type": (Literal[job_type], ...)}
    keys |= {each.name: _key(each) for each in declared}
    return create_model(job_type.title(), __base__=Section, **keys)


def _key(declared: Declared) -> tuple[Any, Any]:
    """An option's type and default. None leaves the default to the declaration."""
    kinds = get_args(declared.type) if isinstance(declared.type, UnionType) else [declared.type]
    kind: Any = reduce(or_, [Line if each is str else each for each in kinds])
    if bounds := declared.option.bounds:
        kind = Annotated[kind, Field(ge=bounds[0], le=bounds[1])]
    if declared.repeated:
        return tuple[kind, ...], Field(
            default=... if declared.required else (), max_length=declared.option.most
        )
    if declared.required:
        return kind, ...
    return (bool, declared.default) if kind is bool else (kind | None, None)


if TYPE_CHECKING:
    JobType: TypeAlias = str
    SlotName: TypeAlias = str

    class Options(Section):
        type: str

else:
    JobType = Literal[tuple(DECLARATIONS)]
    SlotName = Literal[tuple(name for each in DECLARATIONS for name in slots_of(each))]
    Options = Annotated[reduce(or_, map(_options_model, DECLARATIONS)), Field(discriminator="type")]
