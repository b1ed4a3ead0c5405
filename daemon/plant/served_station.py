"""What a plant server's process is given of its station."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class ServedStation:
    """The station's name and data folder, the instruments to serve, and the session to use."""

    station: str
    data_dir: Path
    continuous: dict[str, bool]  # for each instrument that is served, in order
    session: str | None = field(repr=False)  # None if each client must sign in for itself
