"""The table `[fleet]` of a station file."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from .section import Section, StationPath


def _as_host(host: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.:-]{1,253}", host) or host.count(":") == 1:
        raise ValueError("give only the server's name or address; `port` is a key of its own")
    return host


def _as_public_key(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", digits := "".join(text.split()).lower()):
        raise ValueError("give the 64 digits that `spectraqc centre key` prints")
    return digits


Identifier = Annotated[str, Field(pattern=r"^[\w.-]{1,63}$")]


class FleetSection(Section):
    host: Annotated[str, AfterValidator(_as_host)]
    port: int = Field(default=5432, ge=1, le=65535)
    database: Identifier = "spectraqc"
    user: Identifier | None = None  # by default, the role that `centre enrol` made
    passfile: StationPath | None = None
    password_env: str | None = Field(default=None, pattern=r"^[A-Z_][A-Z0-9_]*$")
    root_certificate: StationPath | None = None
    centre_key: Annotated[str, AfterValidator(_as_public_key)] | None = None
    cubes: bool = False
    interval_s: float = Field(default=10, ge=0.05, le=86400)
    check_in_s: float = Field(default=60, ge=0.05, le=86400)
    timeout_s: float = Field(default=30, ge=2, le=3600)
    flush_s: float = Field(default=30, ge=0, le=3600)

    @model_validator(mode="after")
    def _has_one_source_of_password(self) -> Self:
        if self.passfile and self.password_env:
            raise ValueError("give `passfile` or `password_env`, and not both")
        return self
