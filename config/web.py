"""The keys of a station file that the console and the monitoring endpoints share."""

from typing import Self

from pydantic import Field, model_validator

from .section import Host, Section, StationPath


class WebSection(Section):
    host: Host = "127.0.0.1"
    port: int | None = Field(default=None, ge=0, le=65535)
    certificate: StationPath | None = None
    private_key: StationPath | None = None

    @model_validator(mode="after")
    def _has_a_certificate_for_its_key(self) -> Self:
        if self.private_key and not self.certificate:
            raise ValueError("`private_key` needs a `certificate`")
        return self
