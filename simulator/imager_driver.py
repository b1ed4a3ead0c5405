"""A simulated imager at the kiosk, which hands over each cube plane by plane."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Literal

import numpy as np
from pydantic import Field

from ..algorithms.arrays import Array, Floats
from ..algorithms.axis import Axis
from ..algorithms.spectra import Cube
from ..config.section import Section
from ..drivers.driver import Description, History, Reading, Role, Scan
from .imaging import Imager, suspect
from .seeded import SeededDriver, SeededSettings, simulate_failure


class ImagerFault(Section):
    at: int = Field(ge=1)
    kind: Literal["abort", "disconnect", "crash", "empty"]


class ImagerSettings(SeededSettings):
    imager: Literal["staring", "line-scan"] = "staring"
    lines: int = Field(default=256, ge=16, le=2048)
    samples: int = Field(default=320, ge=16, le=2048)
    tablets: int = Field(default=1, ge=1, le=2)
    bad_pixels: float = Field(default=Imager.dead_share, ge=0, le=0.5)  # as a share
    faults: list[ImagerFault] = Field(default_factory=list)


@dataclass(frozen=True)
class _WornImager(Imager):
    """An imager that sees the wavelengths of `axis`, and reports those of a sound one."""

    shift_nm: float = 0.0
    lamp_noise: float = 0.0

    @cached_property
    def axis(self) -> Axis:
        return Axis(self._nominal.values - self.shift_nm, self._nominal.unit)

    @cached_property
    def _nominal(self) -> Axis:
        return Imager(bands=self.bands).axis

    def tile(self, reflectance: Callable[[Floats], Floats], rng: np.random.Generator) -> Cube:
        scene = np.empty((self.lines, self.samples, self.bands), np.float32)
        scene[:] = reflectance(self.axis.values)
        return self._expose(scene, 1, rng)

    def _expose(self, scene: Array, scans: int, rng: np.random.Generator) -> Cube:
        if self.lamp_noise:  # the lamp wavers from one plane to the next
            planes = (self.bands,) if self.kind == "staring" else (len(scene), 1, 1)
            scene *= rng.normal(1, self.lamp_noise / scans**0.5, planes).astype(np.float32)
        return replace(super()._expose(scene, scans, rng), axis=self._nominal)


class ImagerDriver(SeededDriver[ImagerSettings]):
    schema = ImagerSettings

    def open(self, history: History, until_done: bool) -> Description:
        settings = self.settings
        self.resume(history)
        self._imager = _WornImager(
            settings.imager,
            settings.lines,
            settings.samples,
            dead_share=settings.bad_pixels,
            shift_nm=settings.shift_nm,
            lamp_noise=settings.lamp_noise,
        )
        details = {
            "simulated": True,
            **settings.model_dump(include={"imager", "seed", "serial_number"}),
        }
        return Description(
            details, standards=(Role.DARK, Role.REFERENCE), full_scale=self._imager.full_scale
        )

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
            scan,
            sample_id=f"suspect-{self.number:04}",
            key=self.key,
            metadata={"simulated": True, "truth": truth},
        )

    def capture(self, role: Role) -> Scan:
        take = self._imager.dark if role is Role.DARK else self._imager.white
        return self._scan(take(self.generator(role)))

    def scan_standard(
        self, reflectance: Callable[[Floats], Floats], rng: np.random.Generator
    ) -> Reading:
        return Reading(self._scan(self._imager.tile(reflectance, rng)))

    def _scan(self, cube: Cube) -> Scan:
        return Scan.of(cube, "band" if self.settings.imager == "staring" else "line")


def _cut_short(planes: Iterable[Array], how: str) -> Iterator[Array]:
    yield from islice(planes, 10)
    if how != "abort":
        simulate_failure(how)
