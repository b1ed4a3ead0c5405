"""`spectraqc build sequence`, which joins method files."""

from pathlib import Path
from typing import Annotated

import typer

from ..building.build import save
from .builds import Output, say_built
from .options import Json


def sequence(
    stages: Annotated[list[str], typer.Argument(metavar="[MATERIAL=]M.sqm...", show_default=False)],
    output: Output,
    as_json: Json = False,
) -> None:
    """Several methods on one measurement. With MATERIAL=, a stage runs for that material only."""
    from ..methods import MethodFile, build_sequence

    materials, paths = [], []
    for stage in stages:
        material, _, path = ("", "", stage) if Path(stage).exists() else stage.rpartition("=")
        materials.append(material or None)
        paths.append(Path(path))
    methods = [MethodFile.read(path).method for path in paths]
    names = [path.stem for path in paths]
    method = build_sequence(*zip(names, methods, materials, strict=True))
    say_built(save(method, output, paths), output, as_json)
