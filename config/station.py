"""The schema of a station file."""

import ipaddress
import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..algorithms.errors import InputError
from .console import ConsoleSection, UsersSection
from .document import Document
from .fleet import FleetSection
from .monitoring import MonitoringSection
from .plant import ModbusSection, OpcUaSection
from .seals import SealsSection
from .section import Name, Section, StationPath

_PASSWORD = re.compile(
    r"""://[^\s/@:]*:[^\s@/]+@  # in an address
    | ^[\s\#]*"?(?:\w*password|passwd|pwd|token)"?[ \t]*= | \#\s*"?\w*password"?[ \t]*=""",
    re.IGNORECASE | re.VERBOSE,
)

ConsoleScreen = Literal["warehouse", "line", "kiosk"]


class StationSection(Section):
    name: Name
    data_dir: StationPath = Field(default=Path("data"), validate_default=True)
    publish: str = "tcp://127.0.0.1:*"
    regulated: bool = False

    @field_validator("publish")
    @classmethod
    def _on_loopback(cls, address: str) -> str:
        address = address.replace("://localhost:", "://127.0.0.1:")
        match = re.fullmatch(r"tcp://([\d.]+):(\*|\d{1,5})", address)
        if not match or not ipaddress.ip_address(match[1]).is_loopback:
            raise ValueError("the stream is not encrypted, so use loopback: tcp://127.0.0.1:PORT")
        if match[2] != "*" and int(match[2]) > 65535:
            raise ValueError("a port is at most 65535")
        return address


class InstrumentSection(Section):
    """The station file's keys that every instrument has. A driver subclasses it to add its own.

    A key that ends in `_s` is in seconds.

    >>> class AcmeSettings(InstrumentSection):
    ...     exposure_ms: float = 10
    >>> AcmeSettings(name="nir", driver="acme", method="materials.sqm").exposure_ms
    10
    """

    name: Name
    driver: Name
    method: StationPath
    mode: Literal["triggered", "continuous"] = "triggered"
    interval_s: float = Field(default=0, ge=0)
    reference_minutes: float = Field(default=60, gt=0, le=1e7)
    auto_reference: bool = False
    timeout_s: float = Field(default=120, ge=1)
    health_s: float = Field(default=10, ge=0.1)
    drift_baseline: int = Field(default=100, ge=10, le=10_000)
    screen: ConsoleScreen | None = None  # by default, by its method
    qualification: str | None = Field(default=None, pattern=r"^[^\x00-\x1f]+$")  # a profile


class StationFile(Section):
    """A whole station file. Each instrument's table is left for its driver's schema to check."""

    format: Literal[1] = 1
    station: StationSection
    instruments: list[dict[str, Any]] = Field(min_length=1, max_length=64)
    users: UsersSection = UsersSection()
    console: ConsoleSection = ConsoleSection()
    seals: SealsSection = SealsSection()
    modbus: ModbusSection | None = None
    opc_ua: OpcUaSection | None = None
    fleet: FleetSection | None = None
    monitoring: MonitoringSection = MonitoringSection()

    @property
    def needs_sign_in(self) -> bool:
        return self.station.regulated or bool(self.users.sign_in)

    @model_validator(mode="after")
    def _signs_in_where_it_must(self) -> Self:
        if self.station.regulated and self.users.sign_in is False:
            raise ValueError("a regulated station cannot have `sign_in = false`")
        if self.console.is_public and not self.needs_sign_in:
            raise ValueError("a console beyond loopback needs `sign_in = true` under [users]")
        return self


def read_station(document: Document) -> StationFile:
    """Validate a station file for a start, refusing one that holds a password.

    The file's text goes into the record for good, and from there to the centre.
    """
    for number, line in enumerate(document.text.split("\n"), 1):
        if _PASSWORD.search(line):
            raise InputError(
                f"{document.path}, line {number}: the station file goes into the record, so it "
                "must hold no password, even in a comment. Name a file or an environment "
                "variable that holds it, as with `passfile` or `password_env`."
            )
    return document.validate(StationFile)


def station_file(path: Path) -> StationFile:
    """Read a station file, without checking its drivers or methods."""
    return Document(path).validate(StationFile)


def data_folder(path: Path) -> Path:
    """Where a station keeps its record."""
    return station_file(path).station.data_dir
