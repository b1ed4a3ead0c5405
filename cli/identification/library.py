"""`spectraqc library`: look into a library, and make new versions of it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ...building.build import save
from ...building.kinds.identity import FormColumn
from ...building.library_inputs import read_contaminants
from ...building.reading import column, optional_column
from ..builds import Group, Output
from ..declared import as_typer
from ..options import (
    Files,
    Json,
    Labels,
    MethodPath,
    Ranges,
    XUnit,
    YKind,
    group,
    parse_ranges,
)
from ..output import brief, printable, say, say_facts, say_json, warn
from ..reading import load

if TYPE_CHECKING:
    from ...drivers.formats import Dataset
    from ...methods.identification.identity import IdentityMethod

app = group("Look into a library of materials, and make new versions of it.")
_LISTS = {
    "forms": "as",
    "ranges": "judged in",
    "look_alikes": "told from",
    "collides_with": "COLLIDES with",
}


@app.command()
def show(path: MethodPath, as_json: Json = False) -> None:
    """The version, the settings, and each material's spectra, limits and look-alikes."""
    from ...methods.identification.changes import material_facts

    library, digest = _read(path)
    facts, materials = {"hash": digest, **library.summary()}, material_facts(library)
    say_facts({**facts, "materials": materials if as_json else None}, as_json)
    for name, each in () if as_json else materials.items():
        figures = "{spectra} spectra, correlation {min_correlation:g}, distance {max_distance:g}"
        notes = [figures.format(**each), *["retired"] * each["retired"]]
        notes += [f"{words} {brief(each[key])}" for key, words in _LISTS.items() if each[key]]
        say(printable(f"  {name}: {'; '.join(notes)}"))


@app.command()
def add(
    path: MethodPath,
    files: Files,
    output: Output,
    label: Annotated[
        str | None, typer.Option(metavar="COL", help="The material's column, if not as before.")
    ] = None,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one material that they all are.")
    ] = None,
    group_column: Group = None,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    form: Annotated[str | None, as_typer("form", FormColumn)] = None,
    as_json: Json = False,
) -> None:
    """A new version with more spectra, of new materials or old."""
    from ...methods.identification.upkeep import add_spectra

    library, digest = _read(path)
    if label and material is not None:
        raise InputError("Give --label or --material, not both.")
    datasets = load(files, x_unit, y_kind, labels)
    ids, before = column(datasets, "sample_id"), library.training
    if material is not None:
        names = [material] * len(ids)
    elif label := label or before.label_column:
        names = column(datasets, label)
    else:
        raise InputError("Say what these spectra are, with --label COL or --material NAME.")
    groups = _cells(datasets, group_column, before.group_column)
    forms = _cells(datasets, form, before.form_column)
    batches = [dataset.spectra for dataset in datasets]
    revised = add_spectra(library, digest, batches, ids, names, groups, forms)
    _save(library, revised, output, [path, *files, labels], as_json)


@app.command("set")
def set_(
    path: MethodPath,
    output: Output,
    material: Annotated[str, typer.Option(metavar="NAME", help="The material to set them for.")],
    min_correlation: Annotated[
        float | None, typer.Option(help="The least correlation that passes.")
    ] = None,
    max_distance: Annotated[
        float | None, typer.Option(help="The greatest distance that passes.")
    ] = None,
    purity_limit: Annotated[
        float | None, typer.Option(help="The deviations at which a contaminant is reported.")
    ] = None,
    ranges: Ranges = None,
    reset: Annotated[
        bool, typer.Option("--reset", help="First forget what was set for this material.")
    ] = False,
    as_json: Json = False,
) -> None:
    """A new version with limits or ranges for one material."""
    from ...methods.identification import MaterialLimits, upkeep

    library, digest = _read(path)
    old = MaterialLimits(material) if reset else upkeep.limits_of(library, material)
    limits = MaterialLimits(
        material,
        old.correlation if min_correlation is None else min_correlation,
        old.distance if max_distance is None else max_distance,
        old.purity if purity_limit is None else purity_limit,
        tuple(parse_ranges(ranges)) or old.ranges,
    )
    _save(library, upkeep.set_limits(library, digest, limits), output, [path], as_json)


@app.command()
def contaminants(
    path: MethodPath,
    files: Files,
    output: Output,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """A new version that tests for these contaminants, in place of any earlier ones."""
    from ...methods.identification import upkeep

    library, digest = _read(path)
    found = read_contaminants(files, library.training.label_column, x_unit, y_kind, warn)
    assert found is not None
    _save(
        library, upkeep.set_contaminants(library, digest, *found), output, [path, *files], as_json
    )


@app.command()
def retire(
    path: MethodPath,
    output: Output,
    materials: Annotated[
        list[str] | None,
        typer.Option("--material", metavar="NAME", help="It will never pass. May be repeated."),
    ] = None,
    samples: Annotated[
        list[str] | None,
        typer.Option("--sample", metavar="ID", help="A spectrum to remove. May be repeated."),
    ] = None,
    forget: Annotated[
        bool, typer.Option("--forget", help="No longer even recognise the materials.")
    ] = False,
    as_json: Json = False,
) -> None:
    """A new version without some materials, or some spectra."""
    from ...methods.identification import upkeep

    library, digest = _read(path)
    revised = upkeep.retire(library, digest, materials or (), samples or (), forget)
    _save(library, revised, output, [path], as_json)


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD.sqm", show_default=False)],
    new: Annotated[Path, typer.Argument(metavar="NEW.sqm", show_default=False)],
    as_json: Json = False,
) -> None:
    """What changed between two libraries."""
    (before, old_hash), (after, new_hash) = _read(old), _read(new)
    facts = {
        "old": {"version": before.version, "hash": old_hash},
        "new": {"version": after.version, "hash": new_hash},
        "identical": old_hash == new_hash,
        "old_is_parent": after.parent == old_hash,
    }
    _say_changes(facts, before, after, as_json)


def _cells(datasets: list[Dataset], given: str | None, before: str | None) -> list[str]:
    """The cells of the column that was asked for, or else of the library's, where there is one."""
    if given:
        return column(datasets, given)
    return [cell for d in datasets for cell in optional_column(d, before) or [""] * len(d.ids)]


def _read(path: Path) -> tuple[IdentityMethod, str]:
    from ...methods import MethodFile
    from ...methods.identification.identity import IdentityMethod
    from ...methods.method import require_kind

    stored = MethodFile.read(path)
    problem = f"{path} is of the type {stored.type}. Give a file made by `build identity`."
    return require_kind(stored.method, IdentityMethod, problem), stored.hash


def _save(
    old: IdentityMethod, new: IdentityMethod, output: Path, inputs: list[Path | None], as_json: bool
) -> None:
    stored = save(new, output, inputs)
    facts = {"file": str(output), "hash": stored.hash, "version": new.version, "parent": new.parent}
    _say_changes({**facts, "warnings": list(new.warnings)}, old, new, as_json)


def _say_changes(
    facts: dict[str, Any], old: IdentityMethod, new: IdentityMethod, as_json: bool
) -> None:
    from ...methods.identification.changes import differences

    changes = differences(old, new)
    if as_json:
        say_json({**facts, "changes": changes})
        return
    say_facts(facts, as_json)
    for change in changes:
        say(printable(f"  {change['material'] or 'library'}: {_in_words(**change)}"))


def _in_words(what: str, old: Any, new: Any, **_: Any) -> str:
    match what:
        case "added" | "removed":
            return f"{what}, with {old or new} spectra"
        case "retired":
            return "retired" if new else "back in use"
        case "mean_shift":
            return f"the mean moved by up to {new:g} deviations"
    was, now = (brief(v) if isinstance(v, list) else v for v in (old, new))
    return f"{what.replace('_', ' ')}: {was or 'none'} -> {now or 'none'}"
