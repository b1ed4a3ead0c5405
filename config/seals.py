"""The table `[seals]` of a station file."""

from pydantic import Field

from .section import Section, StationPath


class SealsSection(Section):
    folder: StationPath | None = None  # where the daemon writes seals by itself
    interval_minutes: float = Field(default=60, gt=0, le=1e6)
    key_file: StationPath | None = None  # by default, in the data folder
