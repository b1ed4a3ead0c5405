"""Describes a job's form to the page, which draws it without knowing any option."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from ....algorithms.axis import Range
from ....building.declaration import Choices, Declared, Input, When, all_options
from .job_types import DECLARATIONS, LONGEST_TEXT, slots_of

_FIRST_OF_MORE = ("range", "preprocess")


class SlotJson(TypedDict):
    name: str
    title: str
    hint: str
    collected: bool


class JobTypeJson(TypedDict):
    type: str
    title: str
    purpose: str
    icon: str
    slots: list[SlotJson]


class InputJson(TypedDict):
    """One option in a form. The value of a `repeated` one is a list."""

    name: str
    control: Literal["text", "number", "checkbox", "choice", "limits", "ranges"]
    label: str
    hint: str | None
    empty: str | None
    required: bool
    repeated: bool
    choices: NotRequired[list[tuple[str, str]]]  # values, and their labels
    usual: NotRequired[str | None]
    attributes: NotRequired[dict[str, int]]  # of an HTML input


class FormJson(TypedDict):
    main: list[InputJson]
    more: list[InputJson]


def job_types() -> Iterator[JobTypeJson]:
    """What the page calls each type of job, and its slots."""
    for name, declaration in DECLARATIONS.items():
        form = declaration.console
        assert form
        slots = [
            SlotJson(name=key, title=slot.title, hint=slot.hint, collected=slot.collected)
            for key, slot in slots_of(name).items()
        ]
        yield JobTypeJson(
            type=name, title=form.title, purpose=form.purpose, icon=form.icon, slots=slots
        )


def form_of(job_type: str, survey: Mapping[str, Any], has_assay: bool) -> FormJson:
    """The inputs that apply to a job, with the choices that the `survey` of its files offers."""
    declaration = DECLARATIONS[job_type]
    assert declaration.console
    main, conditions = list(declaration.console.main), _conditions(survey, has_assay)
    inputs = {}
    for declared in all_options(declaration):
        if shown := next((each for each in declared.inputs if each.when in conditions), None):
            inputs[declared.name] = _describe(declared, shown, survey)
            if shown.prominent or inputs[declared.name]["required"]:
                main.append(declared.name)
    first = [inputs.pop(name) for name in main if name in inputs]
    more = [inputs.pop(name) for name in _FIRST_OF_MORE if name in inputs]
    more += sorted(inputs.values(), key=lambda each: each["control"] == "checkbox")
    return FormJson(main=first, more=more)


def _conditions(survey: Mapping[str, Any], has_assay: bool) -> Collection[When | None]:
    axes = survey["spectra"]["axes"]
    holds = {
        None: True,
        When.ASSAY: has_assay,
        When.PURE_GIVEN: "pure" in survey,
        When.UNIT_UNSTATED: any(axis["unit"] == "unknown" for axis in axes),
        When.KIND_UNSTATED: any(axis["kind"] == "unknown" for axis in axes),
    }
    return [condition for condition, true in holds.items() if true]


def _describe(declared: Declared, shown: Input, survey: Mapping[str, Any]) -> InputJson:
    required = declared.required or shown.required
    described = InputJson(
        name=declared.name,
        control="text",
        label=shown.label,
        hint=shown.hint,
        empty=shown.empty,
        required=required,
        repeated=declared.repeated,
    )
    if shown.choices is not None:
        choices = _choices(shown.choices, survey)
        described["control"], described["choices"] = "choice", list(choices.items())
        described["usual"] = next((key for key in choices if key.casefold() in shown.usual), None)
        described["empty"] = shown.empty or ("Choose…" if required else "None")
    elif declared.type is bool:
        described["control"] = "checkbox"
    elif declared.type == Range:
        described["control"] = "ranges" if declared.repeated else "limits"
    elif declared.type in (int, float):
        bounds = dict(zip(("min", "max"), declared.option.bounds or (), strict=False))
        described["control"] = "number"
        described["attributes"] = bounds | ({"step": 1} if declared.type is int else {})
        if isinstance(declared.default, int | float):
            described["empty"] = shown.empty or f"{declared.default:g}"
    else:
        described["attributes"] = {"maxlength": LONGEST_TEXT}
    return described


def _choices(choices: Mapping[str, str] | Choices, survey: Mapping[str, Any]) -> Mapping[str, str]:
    columns = survey["spectra"]["columns"]
    match choices:
        case Choices.COLUMNS:
            return {each["name"]: each["name"] for each in columns}
        case Choices.NUMERIC_COLUMNS:
            return {each["name"]: each["name"] for each in columns if each["numeric"]}
        case Choices.PURE_SUBSTANCES:
            return {name: name for name in survey["pure"]["ids"]}
        case _:
            return choices
