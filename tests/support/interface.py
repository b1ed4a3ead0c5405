"""What other programs may rely on: the public Python names, the commands, and the HTTP routes.

    python tests/support/interface.py

adds those that are new to tests/released/interface.txt. The lines that are there stay.

A line gives what is taken by position, and after `*` what is taken by name alone. Brackets mark
what may be left out. A name with no colon is an attribute, or a class that is not to be called.
A route takes its query, and the keys of its body, by name. `key.inner` is a key within a key, and
`key=word` is one of the words that a key may hold.
"""

import inspect
from collections.abc import Iterator
from enum import Enum
from importlib import import_module
from pathlib import Path

import typer

from spectraqc.cli.commands import app
from spectraqc.daemon.console.app import create_app

LISTING = Path(__file__).parents[1] / "released" / "interface.txt"
PACKAGES = "algorithms algorithms.unmixing methods drivers drivers.contract drivers.formats"

_SIGNAL = "() values axis kind"
# The promised members of each class, besides an enumeration's. `()` is its constructor.
MEMBERS = {
    "Axis": "() values unit extent to",
    "Chain": "() steps fit apply",
    "Cube": f"{_SIGNAL} pixel",
    "Fourier": "() axis apply shortfall",
    "References": "() reference dark full_scale",
    "Resample": "like",
    "Spectra": _SIGNAL,
    "Spectrum": _SIGNAL,
    **dict.fromkeys(["Absorbance", "Detrend", "GapSegment", "KubelkaMunk", "MSC"], "()"),
    **dict.fromkeys(["AsLS", "Normalise", "Ranges", "SavitzkyGolay", "SNV"], "()"),
    "Unmixed": "endmembers algorithm warnings",
    "Decision": "verdict reasons identity value interval reportable scores as_dict",
    "IdentityLimits": "()",
    "KioskMethod": "decide_cube similar",
    "MaterialLimits": "()",
    "Method": "decide names scope detections",
    "MethodFile": "of read write summary method hash",
    "Reason": "code message value limit",
    "Samples": "()",
    "Scope": "fit status tested untested brief as_dict",
    "Description": "()",
    "Driver": "() schema check open acquire acquire_standard capture health close "
    "finite can_wait takes_orders makes_claims presents_standards",
    "History": "last",
    "Notice": "()",
    "Reading": "()",
    "Scan": "() of",
    "Rig": "examples keys place plug unplug",
    "Dataset": "signal spectra ids path format columns metadata column numbers",
}
# Arguments that only the command line or the method file needs.
INTERNAL = {"self", "step", "progress", "label_column", "group_column", "form_column", "covering"}


def public_names() -> Iterator[tuple[str, object]]:
    for package in PACKAGES.split():
        module = import_module(f"spectraqc.{package}")
        yield from ((f"{package}.{name}", getattr(module, name)) for name in module.__all__)


def python_lines() -> Iterator[str]:
    for name, thing in public_names():
        if not inspect.isclass(thing):
            yield _call(name, thing)
            continue
        members = MEMBERS.get(thing.__name__, "").split()
        yield _call(name, thing) if "()" in members else name
        if issubclass(thing, Enum):
            yield from (f"{name}.{each.name}={each.value}" for each in thing)
        declared = {key for kind in thing.__mro__ for key in inspect.get_annotations(kind)}
        for member in (each for each in members if each != "()"):
            if callable(getattr(thing, member, None)):
                yield _call(f"{name}.{member}", getattr(thing, member))
            elif hasattr(thing, member) or member in declared:
                yield f"{name}.{member}"


def command_lines(command=None, name="spectraqc") -> Iterator[str]:
    command = command or typer.main.get_command(app)
    arguments, options = [], []
    for each in command.params:
        if each.opts[0].startswith("-"):
            first, *others = (*each.opts, *each.secondary_opts)
            options += [_word(first, each.required), *(_word(other, False) for other in others)]
        else:
            arguments.append(_word("ARG..." if each.nargs < 0 else "ARG", each.required))
    yield _line(name, arguments, options)
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from command_lines(inner, f"{name} {word}")


def route_lines() -> Iterator[str]:
    described = create_app(config=None).openapi()
    for path, methods in sorted(described["paths"].items()):
        for method, route in sorted(methods.items()):
            query = [each for each in route.get("parameters", ()) if each["in"] == "query"]
            as_body = {
                "properties": {each["name"]: each["schema"] for each in query},
                "required": [each["name"] for each in query if each["required"]],
            }
            bodies = route.get("requestBody", {}).get("content", {}).values()
            schemas = [as_body, *(each["schema"] for each in bodies)]
            words = _keys({"anyOf": schemas}, described["components"]["schemas"])
            yield _line(f"{method.upper()} {path}", [], list(dict.fromkeys(words)))


def _keys(schema: dict, named: dict, path: str = "") -> Iterator[str]:
    if "$ref" in schema:
        schema = named[schema["$ref"].rpartition("/")[2]]
    for word in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"[{path}={word}]"
    for key, inner in schema.get("properties", {}).items():
        name = f"{path}.{key}".lstrip(".")
        yield _word(name, key in schema.get("required", ()))
        yield from _keys(inner, named, name)
    items = [schema["items"]] if "items" in schema else []
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *items):
        yield from _keys(inner, named, path)


def all_lines() -> list[str]:
    return [*python_lines(), *command_lines(), *route_lines()]


def _call(name: str, function) -> str:
    by_position, by_name = [], []
    for each in inspect.signature(function).parameters.values():
        if each.name not in INTERNAL:
            word = each.name + "..." * (each.kind is each.VAR_POSITIONAL)
            side = by_name if each.kind is each.KEYWORD_ONLY else by_position
            side.append(_word(word, each.default is each.empty))
    return _line(name, by_position, by_name)


def _word(word: str, required: bool) -> str:
    return word if required else f"[{word}]"


def _line(name: str, by_position: list[str], by_name: list[str]) -> str:
    return " ".join([f"{name}:", *by_position, *(["*", *by_name] if by_name else [])])


def broken(promised: list[str], current: list[str]) -> list[str]:
    """The promised lines under which something could be written that would no longer work."""
    now = {line.partition(":")[0]: line for line in current}
    return [line for line in promised if not _honours(now.get(line.partition(":")[0]), line)]


def _honours(new: str | None, old: str) -> bool:
    if new is None or ":" not in old:
        return new is not None
    (positions, names, needed), (new_positions, new_names, new_needed) = _parts(old), _parts(new)
    return (
        ":" in new
        and new_positions[: len(positions)] == positions
        and names <= new_names
        and all(new_needed.count(word) <= needed.count(word) for word in new_needed)
    )


def _parts(line: str) -> tuple[list[str], set[str], list[str]]:
    by_position, _, by_name = line.partition(":")[2].partition("*")
    words = f"{by_position} {by_name}".split()
    return (
        [word.strip("[]") for word in by_position.split()],
        {word.strip("[]") for word in words},
        [word for word in words if word[0] != "["],
    )


if __name__ == "__main__":
    lines = dict.fromkeys([*LISTING.read_text().splitlines(), *all_lines()])
    LISTING.write_text("".join(f"{line}\n" for line in lines))
