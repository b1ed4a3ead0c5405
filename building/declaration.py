"""Declares an option once, for the command line, the job's API and the console's form.

An option is a field of a dataclass. Its name, type and default are the field's, and its annotation
says the rest:

    components: Annotated[
        int | None,
        Option("Principal components. Chosen if not given.", bounds=(1, 1000)),
        Input("Components", empty="Chosen for you"),
    ] = None

That is `--components`, the key `components` of a job's options, and a number in the form. A path
has a `Slot` in place of an `Input`. A field that is itself a dataclass brings its own options.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from enum import Enum, auto
from functools import cache, reduce
from operator import or_
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from ..algorithms.axis import Range
from ..algorithms.errors import InputError
from .outputs import require_replaceable

T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    """An option's help on the command line, and the values that it may have."""

    help: str | None = None
    metavar: str | None = None
    short: str | None = None  # such as -o
    positional: bool = False
    any_case: bool = False  # of a choice
    check: Callable[[Any, str], None] | None = None  # takes a value and the option's flag
    bounds: tuple[int, int] | None = None  # of a whole number that a job is given
    most: int = 50  # values that a job may give to a repeated option
    writes: tuple[str, ...] = ()  # an output's suffixes: it replaces no file with another


class Choices(Enum):
    """Choices that come from a job's files."""

    COLUMNS = auto()
    NUMERIC_COLUMNS = auto()
    PURE_SUBSTANCES = auto()


class When(Enum):
    """Something that holds of a job, and that an input depends on."""

    PURE_GIVEN = auto()
    ASSAY = auto()  # the method to validate is one, or holds one
    UNIT_UNSTATED = auto()  # by some file
    KIND_UNSTATED = auto()


@dataclass(frozen=True)
class Input:
    """An option's place in the form. Of several, the first whose `when` holds is shown.

    The control follows from the option's type, unless there are `choices`.
    """

    label: str
    hint: str | None = None
    empty: str | None = None  # what it says while it is empty; by default, the option's default
    choices: Mapping[str, str] | Choices | None = None
    usual: tuple[str, ...] = ()  # a choice by one of these names is made beforehand
    required: bool = False  # by the form, though the command can do without it
    prominent: bool = False  # never under "More options"
    when: When | None = None


@dataclass(frozen=True)
class Slot:
    """Where a job takes uploaded files for an option."""

    title: str
    hint: str
    spectra: bool = False  # any number of files of spectra; otherwise it takes one file
    collected: bool = False  # the page offers the scans that the station collected


@dataclass(frozen=True)
class Form:
    """How the console offers a job. Inputs that are not `main` go under "More options"."""

    title: str
    purpose: str
    icon: str
    main: tuple[str, ...]


@dataclass(frozen=True)
class Declared:
    """One option, as read from its field."""

    name: str
    type: Any  # of one value, without None
    repeated: bool
    default: Any  # MISSING if it is required
    option: Option
    inputs: tuple[Input, ...]
    slot: Slot | None

    @classmethod
    def of(cls, name: str, annotation: Any, default: Any = MISSING) -> "Declared":
        kind, *notes = get_args(annotation)
        if get_origin(kind) in (Union, UnionType):
            kind = reduce(or_, (each for each in get_args(kind) if each is not NoneType))
        repeated = get_origin(kind) is Sequence
        return cls(
            name,
            get_args(kind)[0] if repeated else kind,
            repeated,
            default,
            next(note for note in notes if isinstance(note, Option)),
            tuple(note for note in notes if isinstance(note, Input)),
            next((note for note in notes if isinstance(note, Slot)), None),
        )

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def check(self, value: Any) -> None:
        """Raise `InputError` if one value is not allowed."""
        if self.option.writes:
            require_replaceable(value, self.option.writes)
        if self.option.check:
            self.option.check(value, self.flag)

    def parsed(self, given: Any) -> Any:
        """The field's value, from what the command line or a job was given."""
        return tuple(map(self._parsed, given)) if self.repeated else self._parsed(given)

    def _parsed(self, value: Any) -> Any:
        if isinstance(value, str) and not value.strip():
            raise InputError(f"The value after {self.flag} is blank.")
        self.check(value)
        return parse_range(value, self.flag) if self.type == Range else value


def is_declaration(kind: type) -> bool:
    """Whether a dataclass's fields are declared in this way."""
    notes = (note for hint in _hints(kind).values() for note in get_args(hint))
    return any(isinstance(note, Option) for note in notes)


@cache
def own_options(declaration: type) -> list[Declared]:
    """The options that are fields of this dataclass itself."""
    hints = _hints(declaration)
    own = [each for each in fields(declaration) if each.name not in _groups(declaration)]
    return [Declared.of(each.name, hints[each.name], each.default) for each in own]


def grouped_options(declaration: type) -> list[Declared]:
    """The options of the dataclasses within this one."""
    return [each for group in _groups(declaration).values() for each in all_options(group)]


def all_options(declaration: type) -> list[Declared]:
    return [*own_options(declaration), *grouped_options(declaration)]


def create(declaration: type[T], given: Mapping[str, Any]) -> T:
    """Fill a declaration from the options' values, by name. None stands for the default."""
    kind: type = declaration
    values = {
        each.name: each.parsed(given[each.name])
        for each in own_options(kind)
        if given.get(each.name) is not None
    }
    groups = {name: create(group, given) for name, group in _groups(kind).items()}
    return declaration(**values, **groups)


def values_of(options: object) -> Iterator[tuple[Declared, Any]]:
    """Each option of a filled declaration, with its value."""
    declaration: Any = type(options)
    for each in own_options(declaration):
        yield each, getattr(options, each.name)
    for name in _groups(declaration):
        yield from values_of(getattr(options, name))


def input_paths(options: object) -> list[Path]:
    """Every file and folder that a filled declaration reads."""
    return [
        path
        for each, value in values_of(options)
        if each.type is Path and value and not each.option.writes
        for path in (value if each.repeated else [value])
    ]


def parse_range(given: str | Range, flag: str) -> Range:
    """Two different finite numbers, from `LO:HI` or from a pair."""
    text = given if isinstance(given, str) else ":".join(map(str, given))
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not (math.isfinite(low) and math.isfinite(high)) or low == high:
        raise InputError(f"{flag} takes two different numbers as LO:HI, not {text!r}.")
    return low, high


def require_above_zero(value: float, flag: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{flag} takes a number above zero, not {value:g}.")


@cache
def _hints(declaration: type) -> dict[str, Any]:
    return get_type_hints(declaration, include_extras=True)


@cache
def _groups(declaration: type) -> dict[str, Any]:
    hints = _hints(declaration)
    kinds = {each.name: hints[each.name] for each in fields(declaration)}
    return {name: kind for name, kind in kinds.items() if not get_args(kind) and is_dataclass(kind)}
