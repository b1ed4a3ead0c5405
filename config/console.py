"""The tables `[users]` and `[console]` of a station file."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from .section import Section, is_loopback
from .web import WebSection

HostName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_.:-]+$", to_lower=True)]


class UsersSection(Section):
    sign_in: bool | None = None  # by default, only on a regulated station
    idle_minutes: float = Field(default=15, gt=0, le=1440)
    lockout_attempts: int = Field(default=5, ge=1, le=100)
    lockout_minutes: float = Field(default=30, gt=0, le=1e6)
    password_days: float | None = Field(default=None, gt=0, le=1e4)


class ConsoleSection(WebSection):
    enabled: bool = True
    host_names: tuple[HostName, ...] = ()
    upload_mib: int = Field(default=512, ge=1, le=4096)

    @property
    def is_public(self) -> bool:
        return self.enabled and not is_loopback(self.host)

    @model_validator(mode="after")
    def _encrypted_beyond_loopback(self) -> Self:
        if self.is_public and not self.certificate:
            raise ValueError("a console beyond loopback needs TLS: give a `certificate`")
        if self.is_public and self.host in ("0.0.0.0", "::") and not self.host_names:
            raise ValueError("give the `host_names` by which browsers will ask for this PC")
        return self
