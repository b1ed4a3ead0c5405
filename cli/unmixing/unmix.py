"""`spectraqc unmix`."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError
from ..builds import Preprocess
from ..options import Json, Ranges, XUnit, YKind, parse_ranges
from ..output import say_facts


def unmix(
    cubes: Annotated[list[Path], typer.Argument(metavar="CUBE...", show_default=False)],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    pure: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="The spectra of the pure materials.")
    ] = None,
    components: Annotated[
        str | None, typer.Option(metavar="N|auto", help="Find this many endmembers blind.")
    ] = None,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, likelihood, pure-pixels, vca, sisal, mvsa, mves or mcr-als.",
        ),
    ] = "auto",
    library: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Spectra that name what is found blind.")
    ] = None,
    label: Annotated[
        str, typer.Option(metavar="COL", help="The column that names a material in those tables.")
    ] = "sample_id",
    white: Annotated[
        Path | None, typer.Option(metavar="CUBE", help="The white reference, for raw counts.")
    ] = None,
    dark: Annotated[Path | None, typer.Option(metavar="CUBE", help="The dark image.")] = None,
    preprocess: Preprocess = None,
    ranges: Ranges = None,
    seed: Annotated[int, typer.Option(min=0, help="For the random choices.")] = 0,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Map what is in image cubes, from pure spectra or blind."""
    if (pure is None) == (components is None):
        raise InputError("Give either --pure TABLE or --components N|auto.")
    if pure and algorithm != "auto":
        raise InputError("--algorithm chooses how to unmix blind, so it goes with --components.")
    count = _count(components)

    from ...methods import unmixing
    from ...methods.recipe import parse_recipe
    from . import files

    steps = None if preprocess is None else parse_recipe(preprocess)
    if steps == () and (white or dark):
        raise InputError(
            "--preprocess none applies no references, so leave out --white and --dark."
        )
    inputs = files.InputFiles(x_unit, y_kind)
    captures = inputs.captures(cubes, white, dark, find=steps != ())
    given, naming = inputs.tables(pure, label), inputs.tables(library, label)
    inputs.require_no_overwrite(output)
    contents = unmixing.unmix(
        captures,
        pure=given,
        library=naming,
        components=count,
        algorithm=algorithm.casefold(),
        steps=steps,
        ranges=parse_ranges(ranges),
        seed=seed,
    )
    files.write_results(contents, output, preprocess)
    means = {
        capture.name: dict(zip(contents.names, contents.means(i).round(4).tolist(), strict=True))
        for i, capture in enumerate(captures)
    }
    facts = {
        "report": str(output / "report.html"),
        "components": len(contents.names),
        "algorithm": contents.algorithm,
        "abundances": means,
        "resembles": {n: m.name for n, m in zip(contents.names, contents.matches, strict=False)}
        or None,
        "unexplained": contents.unexplained and contents.unexplained.share,
        "warnings": contents.warnings,
    }
    say_facts(facts, as_json)


def _count(components: str | None) -> int | None:
    if components is None or components.casefold() == "auto":
        return None
    try:
        return int(components)
    except ValueError:
        raise InputError(
            f"--components takes a whole number or auto, not {components!r}."
        ) from None
