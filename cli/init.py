"""The command `spectraqc init`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..algorithms.errors import InputError
from .output import say


class Profile(StrEnum):
    WAREHOUSE = "warehouse"
    TABLET_LINE = "tablet-line"
    KIOSK = "kiosk"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    profile: Annotated[Profile, typer.Option(help="The kind of station.")] = Profile.WAREHOUSE,
    examples: Annotated[
        bool, typer.Option("--examples", help="Add simulated files, to try the manual's guides on.")
    ] = False,
) -> None:
    """Make a commented station folder that runs as it is, on the simulator."""
    from ..simulator.examples.files import write_examples
    from ..simulator.examples.stations import create_station

    if examples and (folder / "examples").exists():
        raise InputError(f"{folder / 'examples'} already exists. Choose another folder.")
    station = create_station(folder, [profile.value])
    if examples:
        write_examples(profile.value, folder / "examples")
    say(f"Made a {profile} station. Start it with: spectraqc run {station}")
