"""The station keys of a Yokogawa AQ6375."""

import os
import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ....algorithms.errors import InputError
from ....config.files import decode, read_bytes
from ....config.section import Name, StationPath
from ....config.station import InstrumentSection

_RESOLUTIONS_NM = (0.05, 0.1, 0.2, 0.5, 1, 2)
_FINEST_STEP_NM = 0.002
_RESOURCE = re.compile(
    r"TCPIP\d*::[\w.-]+::(?P<port>\d{1,5})::SOCKET"
    r"|(TCPIP\d*::[\w.-]+(::[\w,]+)?|GPIB\d*(::\d+){1,2}|ASRL.+)::INSTR"
)


class Aq6375Settings(InstrumentSection):
    resource: str = Field(max_length=400)
    visa_library: Literal["@py", "@ivi"] = "@py"
    baud: int = Field(default=115_200, ge=1200, le=115_200)
    user: str = Field(default="anonymous", pattern=r"^[ !#-~]{1,100}$")
    password_file: StationPath | None = None
    password_env: Name | None = None
    serial_number: Name | None = None

    start_nm: float = Field(default=1200, ge=1200, le=2400)
    stop_nm: float = Field(default=2400, ge=1200, le=2400)
    points: int = Field(default=1201, ge=51, le=50_001)
    resolution_nm: float = 2
    # NHLD is left out: it holds one gain, so it can saturate, and nothing says when it has.
    sensitivity: Literal["NAUT", "NORM", "MID", "HIGH1", "HIGH2", "HIGH3"] = "MID"
    double_speed: bool = False
    auto_zero: bool = True
    takes_dark: bool = True
    trace: Literal["TRA", "TRB", "TRC", "TRD", "TRE", "TRF", "TRG"] = "TRA"
    transfer: Literal["ASCII", "REAL,32", "REAL,64"] = "ASCII"

    reply_s: float = Field(default=45, gt=0, le=600)  # zeroing is 30 s of silence
    sweep_s: float = Field(default=120, gt=0, le=3600)
    timeout_s: float = Field(default=900, ge=1)  # which outlasts three tries

    @field_validator("resource")
    @classmethod
    def _names_one_instrument(cls, resource: str) -> str:
        match = _RESOURCE.fullmatch(resource := resource.strip())
        if not match or not 0 < int(match["port"] or 1) < 65536:
            raise ValueError(
                "write TCPIP::HOST::10001::SOCKET, TCPIP::HOST::INSTR, GPIB0::ADDRESS::INSTR "
                "or ASRL/dev/ttyUSB0::INSTR"
            )
        return resource

    @field_validator("resolution_nm")
    @classmethod
    def _is_a_slit(cls, resolution: float) -> float:
        if resolution not in _RESOLUTIONS_NM:
            raise ValueError(f"choose from {', '.join(map(str, _RESOLUTIONS_NM))}")
        return resolution

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.stop_nm <= self.start_nm:
            raise ValueError("`stop_nm` must be above `start_nm`")
        if self.step_nm < _FINEST_STEP_NM:
            raise ValueError(f"the `points` must be at least {_FINEST_STEP_NM} nm apart")
        if self.password_file and self.password_env:
            raise ValueError("give `password_file` or `password_env`, not both")
        if self.user != "anonymous" and not (self.password_file or self.password_env):
            raise ValueError("this `user` needs a `password_file` or a `password_env`")
        return self

    @property
    def step_nm(self) -> float:
        return (self.stop_nm - self.start_nm) / (self.points - 1)

    def password(self) -> str:
        """Fetch the password. It is never kept, since the settings go into the record."""
        if self.password_file:
            source, text = str(self.password_file), decode(read_bytes(self.password_file, 1 << 20))
        elif self.password_env:
            source = f"The environment variable {self.password_env}"
            if not (text := os.environ.get(self.password_env, "")):
                raise InputError(f"{source} is not set. Set it to the analyser's password.")
        else:
            return ""
        if not re.fullmatch(r"[ -~]{1,100}", text := text.strip()):
            raise InputError(f"{source} must hold the password alone, as one line of ASCII.")
        return text
