"""The base class of emulators: a stage to measure, a port to answer on, and faults on demand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ... import methods
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError, suggest
from ...algorithms.spectra import Kind, Spectra
from ..scenes import Warehouse
from ..stage import Stage
from .ports import Port


class Emulator(ABC):
    """An emulated instrument, for use in a `with` block.

    It may keep files, such as a link to its port, in `folder`.
    """

    faults: ClassVar[Mapping[str, str]]  # what each does to the next measurement
    # Where sources disagree about the instrument: the choices, with the default first.
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    examples: tuple[str, str] = ("Caffeine", "Aspirin")  # of what `place` takes

    port: Port
    axis: Axis  # with the settings of `keys`
    noise_au: ClassVar[float] = 1e-4  # of one scan, for `method`

    def __init__(self, folder: Path, **variants: str) -> None:
        for name, choice in variants.items():
            require_choice(name, self.variants, "variant")
            require_choice(choice, self.variants[name], name)
        self.folder, self.stage = folder, Stage()
        self.variant = {name: choices[0] for name, choices in self.variants.items()} | variants
        self.pending: list[str] = []

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @abstractmethod
    def keys(self) -> dict[str, Any]:
        """The keys of a station file's instrument that reach this emulator, `driver` among them."""

    def plug(self) -> None:
        self.port.plug()

    def unplug(self) -> None:
        self.port.unplug()

    def place(self, name: str) -> None:
        self.stage.place(name)

    def inject(self, fault: str) -> None:
        require_choice(fault, self.faults, "fault")
        self.pending.append(fault)

    def take_fault(self, fault: str) -> bool:
        """Take `fault` off the pending faults, and say whether it was among them."""
        if due := fault in self.pending:
            self.pending.remove(fault)
        return due

    def method(self) -> methods.Method:
        """A library of the simulated warehouse's stock, as this instrument would see it."""
        rng = np.random.default_rng(0)
        samples = Warehouse().standards(rng)
        nm = 1e7 / self.axis.values if self.axis.unit is Unit.WAVENUMBER else self.axis.values
        absorbance = -np.log10([sample.powder.reflectance(nm) / 0.99 for sample in samples])
        spectra = Spectra(rng.normal(absorbance, self.noise_au), self.axis, Kind.ABSORBANCE)
        return methods.build_identity(spectra, [sample.truth["material"] for sample in samples])


def require_choice(name: str, choices: Collection[str], what: str) -> None:
    if name not in choices:
        raise InputError(f"There is no {what} {name!r}. {suggest(name, choices)}")
