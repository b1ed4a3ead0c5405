"""`spectraqc init`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .output import say


class Profile(StrEnum):
    WAREHOUSE = "warehouse"
    TABLET_LINE = "tablet-line"
    KIOSK = "kiosk"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    profile: Annotated[Profile, typer.Option(help="The kind of station.")] = Profile.WAREHOUSE,
) -> None:
    """Make a commented station folder that runs as it is, on the simulator."""
    from ..daemon.profiles import create_station

    station = create_station(folder, [profile.value])
    say(f"Made a {profile} station. Start it with: spectraqc run {station}")
