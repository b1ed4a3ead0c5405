"""The schema of a station file."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from .document import Document


def _beside_station(path: Path, info: ValidationInfo) -> Path:
    if re.search(r"[\x00-\x1f]", str(path)):
        raise ValueError(
            "in double quotes a backslash is an escape; write the path in 'single' ones"
        )
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / Path(str(path).replace("\\", "/")).expanduser()


StationPath = Annotated[Path, AfterValidator(_beside_station)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


class Section(BaseModel):
    """A table of a station file. An unknown key is an error, since it is usually a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def first_problem(error: ValidationError) -> str:
    """One sentence, for input that did not come from a file."""
    first = error.errors()[0]
    names = [part for part in first["loc"] if isinstance(part, str)]
    message = first["msg"].removeprefix("Value error, ")
    return f"{names[-1]}: {message}." if names else f"{message[0].upper()}{message[1:]}."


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
    """The keys that every instrument has. Each driver subclasses it to add its own."""

    name: Name
    driver: Name
    method: StationPath
    mode: Literal["triggered", "continuous"] = "triggered"
    interval_s: float = Field(default=0, ge=0)
    reference_minutes: float = Field(default=60, gt=0)
    auto_reference: bool = False
    timeout_s: float = Field(default=120, ge=1)
    health_s: float = Field(default=10, ge=0.1)
    drift_baseline: int = Field(default=100, ge=10, le=10_000)
    qualification: str | None = Field(default=None, pattern=r"^[^\x00-\x1f]+$")  # a profile


class StationFile(Section):
    """The whole file. Each instrument's table is left for its driver's schema to check."""

    format: Literal[1] = 1
    station: StationSection
    instruments: list[dict[str, Any]] = Field(min_length=1, max_length=64)


def data_folder(path: Path) -> Path:
    """Where a station keeps its record. This needs none of its drivers or methods to be sound."""
    return Document(path).validate(StationFile).station.data_dir
