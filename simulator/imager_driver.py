"""A simulated imager at the kiosk, which hands over each cube plane by plane."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Literal

from pydantic import Field

from ..algorithms.arrays import Array
from ..algorithms.spectra import Cube
from ..config.station import Section
from ..drivers.driver import Description, History, Reading, Role, Scan
from .imaging import Imager, suspect
from .seeded import SeededDriver, SeededSettings, break_down


class ImagerFault(Section):
    at: int = Field(ge=1)
    kind: Literal["abort", "disconnect", "crash", "empty"]


class ImagerSettings(SeededSettings):
    imager: Literal["staring", "line-scan"] = "staring"
    lines: int = Field(default=256, ge=16, le=2048)
    samples: int = Field(default=320, ge=16, le=2048)
    tablets: int = Field(default=1, ge=1, le=2)
    faults: list[ImagerFault] = Field(default_factory=list)


class ImagerDriver(SeededDriver[ImagerSettings]):
    schema = ImagerSettings

    def open(self, history: History, until_done: bool) -> Description:
        settings = self.settings
        self.resume(history)
        self._imager = Imager(settings.imager, settings.lines, settings.samples)
        details = {"simulated": True, "imager": settings.imager, "seed": settings.seed}
        return Description(details, (Role.DARK, Role.REFERENCE), self._imager.full_scale)

    def acquire(self, expected: str | None) -> Reading:
        rng, each = self.advance(), self.settings.tablets
        fault = next(
            (fault.kind for fault in self.settings.faults if fault.at == self.number), None
        )
        numbers = range((self.number - 1) * each + 1, self.number * each + 1)
        tablets = [] if fault == "empty" else [suspect(number, rng) for number in numbers]
        scan = self._scan(self._imager.scan(tablets, rng))
        if fault and fault != "empty":
            scan = replace(scan, planes=_cut_short(scan.planes, fault))
        truth = {"source": ", ".join(str(tablet.truth["source"]) for tablet in tablets)}
        return Reading(
            scan, f"suspect-{self.number:04}", None, self.key, {"simulated": True, "truth": truth}
        )

    def capture(self, role: Role) -> Scan:
        take = self._imager.dark if role is Role.DARK else self._imager.white
        return self._scan(take(self.generator(role)))

    def _scan(self, cube: Cube) -> Scan:
        return Scan.of(cube, "band" if self.settings.imager == "staring" else "line")


def _cut_short(planes: Iterable[Array], how: str) -> Iterator[Array]:
    yield from islice(planes, 10)
    if how != "abort":
        break_down(how)
