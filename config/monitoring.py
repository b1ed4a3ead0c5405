"""The table `[monitoring]` of a station file."""

from typing import Self

from pydantic import Field, model_validator

from .section import StationPath, is_loopback
from .web import WebSection


class MonitoringSection(WebSection):
    """The settings of the log and of the monitoring endpoints, which need a `port`."""

    least_free_gib: float = Field(default=1, ge=0, le=1e9)
    log_mib: float = Field(default=10, ge=0.001, le=10_000)
    log_backups: int = Field(default=5, ge=1, le=1000)
    token_file: StationPath | None = None  # never the token: this file's text goes in the record
    frozen_s: float = Field(default=15, ge=1, le=3600)

    @model_validator(mode="after")
    def _guarded_beyond_loopback(self) -> Self:
        if not (is_loopback(self.host) or (self.certificate and self.token_file)):
            raise ValueError("endpoints beyond loopback need a `certificate` and a `token_file`")
        return self
