"""The station keys of a Bruker instrument, and what OPUS calls them."""

from pathlib import PureWindowsPath
from typing import Self

from pydantic import Field, model_validator

from ....config.section import Name, StationPath
from ....config.station import InstrumentSection
from .link import OpusPath
from .results import BlockName, Order


class OpusSettings(InstrumentSection):
    host: str = Field(pattern=r"^[A-Za-z0-9_.:-]{1,253}$")
    port: int = Field(default=80, ge=1, le=65535)
    experiment: OpusPath
    resolution: float | None = Field(default=None, gt=0, le=1000)
    scans: int | None = Field(default=None, ge=1, le=100_000)
    block: BlockName = "AB"
    output_folder: OpusPath | None = None
    saved_folder: StationPath | None = None
    value_order: Order | None = None
    apply_scale: bool | None = None
    model: Name | None = None
    serial_number: Name | None = None
    reply_s: float = Field(default=10, gt=0, le=3600)
    measure_s: float = Field(default=180, ge=0, le=86_400)
    timeout_s: float = Field(default=600, ge=1)

    @model_validator(mode="after")
    def _never_guess_the_order(self) -> Self:
        if self.saved_folder is None and self.value_order is None:
            raise ValueError(
                "give `saved_folder` or `value_order`, or else the spectrum might be mirrored"
            )
        return self

    @property
    def overrides(self) -> dict[str, str]:
        """The OPUS parameters that override the experiment file.

        Clients disagree on whether a sample's scans are NSS or NSR, so the two are set alike.
        """
        values = {"RES": self.resolution, "NSS": self.scans, "NSR": self.scans}
        return {code: f"{value:g}" for code, value in values.items() if value is not None}

    def call(self, function: str, **texts: str) -> str:
        """Build a measuring command. It gives every setting, which anyone may have changed."""
        experiment = PureWindowsPath(self.experiment)
        texts = {"EXP": experiment.name, "XPP": str(experiment.parent), **texts}
        if self.output_folder:
            texts["PTH"] = str(PureWindowsPath(self.output_folder))
        values = {code: f"'{text}'" for code, text in texts.items()} | self.overrides | {"MDM": "0"}
        return f"{function} (0, {{{', '.join(f'{k}={v}' for k, v in values.items())}}})"
