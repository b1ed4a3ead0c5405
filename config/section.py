"""The base class and the field types of the tables in settings files."""

import ipaddress
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Protocol

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


def resolve_path(folder: Path, written: str) -> Path:
    """Resolve a settings file's path from `folder`. A `~` of no user stays in the name."""
    return folder / os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111 (Path's raises)


def _from_station_folder(path: Path, info: ValidationInfo) -> Path:
    if re.search(r"[\x00-\x1f]", str(path)):
        raise ValueError(
            "in double quotes a backslash is an escape; write the path in 'single' ones"
        )
    folder: Path = (info.context or {}).get("folder", Path())
    return resolve_path(folder, str(path))


def _as_address(host: str) -> str:
    try:
        return str(ipaddress.ip_address("127.0.0.1" if host == "localhost" else host))
    except ValueError:
        raise ValueError("give an IP address of this PC, or 0.0.0.0 for all of them") from None


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


StationPath = Annotated[Path, AfterValidator(_from_station_folder)]
Host = Annotated[str, AfterValidator(_as_address)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


class Section(BaseModel):
    """A table of a station file. An unknown key is an error, since it is usually a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class HasErrors(Protocol):
    """A validation error, of pydantic or of what is built on it."""

    def errors(self) -> Sequence[Any]: ...


def first_problem(error: HasErrors) -> str:
    """Word a validation error as one sentence, for input that did not come from a file."""
    first = error.errors()[0]
    names = [part for part in first["loc"] if isinstance(part, str)]
    message = first["msg"].removeprefix("Value error, ")
    return f"{names[-1]}: {message}." if names else f"{message[0].upper()}{message[1:]}."
