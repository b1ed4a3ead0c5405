"""The simulator as an instrument, with faults on demand."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis
from ..algorithms.spectra import Kind, Spectrum
from ..config.section import Section
from ..drivers.driver import Description, History, Reading, Role
from . import interferometer, spectrometer
from .interferometer import TRANSFORM, Interferometer
from .scenes import SCENES, Sample
from .seeded import SeededDriver, SeededSettings, simulate_failure
from .spectrometer import Spectrometer, shutter, white_tile

_FAULT_SETTINGS: dict[str, dict[str, dict[str, Any]]] = {
    "dispersive": {
        "saturated": {"white_counts": 200_000},
        "lamp_off": {"white_counts": 0},
        "noisy": {"read_noise": 300},
        "shifted": {"shift_nm": 8},
        "wrong_range": {"axis": Axis(np.arange(900, 1700, 2), "nm")},
    },
    "ft-ir": {
        "saturated": {"white_burst": 6},
        "lamp_off": {"white_burst": 0},
        "noisy": {"noise": 1000},
        "shifted": {"laser_error": 0.004},
        "wrong_range": {"after_burst": 1792},
    },
}


class Fault(Section):
    at: int = Field(ge=1)  # the number of the sample that it strikes
    kind: Literal[
        "saturated",
        "lamp_off",
        "noisy",
        "shifted",
        "wrong_range",
        "no_sample",
        "not_finite",
        "disconnect",
        "crash",
        "hang",
    ]


class SimulatorSettings(SeededSettings):
    scene: Literal["warehouse", "tablet-line", "kiosk"] = "warehouse"
    spectrometer: Literal["dispersive", "ft-ir"] = "dispersive"
    interferograms: bool = False  # and not the single beams that the driver makes of them
    conveyor: bool = False
    faults: list[Fault] = Field(default_factory=list)

    @model_validator(mode="after")
    def _only_an_interferometer_gives_interferograms(self) -> Self:
        if self.interferograms and self.spectrometer != "ft-ir":
            raise ValueError('`interferograms` needs `spectrometer = "ft-ir"`')
        return self


class SimulatorDriver(SeededDriver[SimulatorSettings]):
    schema = SimulatorSettings

    @property
    def can_wait(self) -> bool:
        return not self.settings.conveyor

    @property
    def makes_claims(self) -> bool:
        return SCENES[self.settings.scene].labelled

    def open(self, history: History, until_done: bool) -> Description:
        self.resume(history)
        self._faults = {fault.at: fault.kind for fault in self.settings.faults}
        details = {
            "simulated": True,
            **self.settings.model_dump(include={"scene", "seed", "serial_number"}),
        }
        self._instrument: Spectrometer | Interferometer
        if self.settings.spectrometer == "dispersive":
            self._instrument = Spectrometer()
            return Description(
                details, standards=(Role.DARK, Role.REFERENCE), full_scale=spectrometer.FULL_SCALE
            )
        self._instrument = Interferometer()
        if self.settings.interferograms:  # stray light is not modulated, so there is no dark
            return Description(
                details, standards=(Role.REFERENCE,), full_scale=interferometer.FULL_SCALE
            )
        return Description({**details, "transform": asdict(TRANSFORM)}, standards=(Role.REFERENCE,))

    def acquire(self, expected: str | None) -> Reading:
        rng = self.advance()
        sample = SCENES[self.settings.scene].arrival(self.number, rng, expected)
        fault = self._faults.get(self.number, "")
        if fault in ("disconnect", "crash", "hang") and self.number > self.resumed_after + 1:
            simulate_failure(
                fault
            )  # but not as the first sample of a run, or no restart would cure it
        spectrum = self._measure(sample, fault, rng)
        metadata = {"simulated": True, "truth": sample.truth}
        return self._with_signal(
            Reading(
                None, sample_id=sample.id, expected=sample.label, key=self.key, metadata=metadata
            ),
            spectrum,
        )

    def capture(self, role: Role) -> Spectrum:
        target = shutter if role is Role.DARK else white_tile
        return self._delivered(self._scan(self._instrument, target, self.generator(role)))

    def scan_standard(
        self, reflectance: Callable[[Floats], Floats], rng: np.random.Generator
    ) -> Reading:
        return self._with_signal(Reading(None), self._scan(self._instrument, reflectance, rng))

    def _with_signal(self, reading: Reading, spectrum: Spectrum) -> Reading:
        if self._transforms(spectrum) and (problem := _hidden_by_transform(spectrum)):
            return replace(reading, problem=problem)
        return replace(reading, signal=self._delivered(spectrum))

    def _scan(
        self,
        instrument: Spectrometer | Interferometer,
        reflectance: Callable[[Floats], Floats],
        rng: np.random.Generator,
    ) -> Spectrum:
        """Measure with the lasting faults: a shifted scale, and a lamp that wavers."""
        shift, noise = self.settings.shift_nm, self.settings.lamp_noise

        def seen(nm: Floats) -> Floats:
            light = reflectance(nm - shift)
            return light * rng.normal(1, noise, len(nm)) if noise else light

        return instrument.measure(seen, self.number, rng)

    def _transforms(self, spectrum: Spectrum) -> bool:
        return spectrum.kind is Kind.INTERFEROGRAM and not self.settings.interferograms

    def _delivered(self, spectrum: Spectrum) -> Spectrum:
        return TRANSFORM.apply(spectrum) if self._transforms(spectrum) else spectrum

    def _measure(self, sample: Sample, fault: str, rng: np.random.Generator) -> Spectrum:
        instrument = replace(
            self._instrument, **_FAULT_SETTINGS[self.settings.spectrometer].get(fault, {})
        )
        target = white_tile if fault == "no_sample" else sample.powder.reflectance
        spectrum = self._scan(instrument, target, rng)
        if fault == "not_finite":
            values = spectrum.values.astype(np.float32)
            values[rng.integers(len(values))] = np.nan
            return replace(spectrum, values=values)
        return spectrum


def _hidden_by_transform(scan: Spectrum) -> str | None:
    """Say what is wrong with an interferogram that its single beam would not show.

    A clipped centre burst gives a plausible single beam, so a driver must look before.
    """
    if np.abs(scan.values).max() >= interferometer.FULL_SCALE:
        return "The centre burst is clipped. Lower the gain, and measure again."
    return TRANSFORM.shortfall(scan.values) if np.isfinite(scan.values).all() else None
