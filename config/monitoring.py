"""The table `[monitoring]` of a station file."""

from typing import Self

from pydantic import Field, model_validator

from .section import Host, Section, StationPath, is_loopback


class MonitoringSection(Section):
    least_free_gib: float = Field(default=1, ge=0, le=1e9)
    log_mib: float = Field(default=10, ge=0.001, le=10_000)
    log_backups: int = Field(default=5, ge=1, le=1000)
    port: int | None = Field(default=None, ge=0, le=65535)  # without one, there are no endpoints
    host: Host = "127.0.0.1"
    certificate: StationPath | None = None
    private_key: StationPath | None = None
    token_file: StationPath | None = None  # never the token: this file's text goes in the record
    frozen_s: float = Field(default=15, ge=1, le=3600)

    @model_validator(mode="after")
    def _guarded_beyond_loopback(self) -> Self:
        if self.private_key and not self.certificate:
            raise ValueError("`private_key` needs a `certificate`")
        if not (is_loopback(self.host) or (self.certificate and self.token_file)):
            raise ValueError("endpoints beyond loopback need a `certificate` and a `token_file`")
        return self
