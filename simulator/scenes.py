"""What arrives at each station: mostly good samples, and at fixed places a bad one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from ..algorithms.chain import Chain
from ..algorithms.names import same_name
from ..algorithms.spectra import References, Spectra
from ..algorithms.steps import Absorbance
from .materials import material
from .powder import Powder
from .spectrometer import Spectrometer, shutter, white_tile


@dataclass(frozen=True)
class Sample:
    id: str
    powder: Powder
    label: str | None  # what it is said to be
    truth: Mapping[str, Any]  # what it is


class Scene(ABC):
    """The samples of one kind of station."""

    labelled = True

    @abstractmethod
    def arrival(self, number: int, rng: Generator, label: str | None = None) -> Sample:
        """Sample `number`, counting from 1. `label` is what the operator says that it is."""

    @abstractmethod
    def standards(self, rng: Generator) -> list[Sample]:
        """Known samples to build the station's method from."""


class Warehouse(Scene):
    """A scene of drums. The third of every ten holds something other than its label says."""

    stock = (
        "Aspirin",
        "Caffeine",
        "Ibuprofen",
        "L-Ascorbic acid",
        "Lactose monohydrate",
        "Mannitol",
        "Starch",
    )

    def arrival(self, number: int, rng: Generator, label: str | None = None) -> Sample:
        label = label or self.stock[number % len(self.stock)]
        rightful = [name for name in self.stock if same_name(name, label)]
        others = [name for name in (*self.stock, "Salicylic acid") if name not in rightful]
        content = rightful[0] if rightful and number % 10 != 3 else str(rng.choice(others))
        return self.drum(f"drum-{number:05}", content, label, rng)

    def standards(self, rng: Generator) -> list[Sample]:
        return [self.drum(f"{m} {n}", m, m, rng) for m in self.stock for n in range(1, 31)]

    def drum(self, name: str, content: str, label: str, rng: Generator) -> Sample:
        powder = random_powder({material(content).name: 1.0}, rng, particle_spread=0.2)
        return Sample(name, powder, label, {"material": content})


class TabletLine(Scene):
    """Caffeine tablets, in percent of label claim. The fifth of every 25 is weak."""

    labelled = False

    def arrival(self, number: int, rng: Generator, label: str | None = None) -> Sample:
        assay = rng.normal(79 if number % 25 == 5 else 100, 1.8)
        return Sample(f"tablet-{number:06}", _tablet(assay, rng), None, {"assay": round(assay, 2)})

    def standards(self, rng: Generator) -> list[Sample]:
        assays = np.linspace(70, 130, 90).round(2).tolist()
        return [
            Sample(f"standard-{n}", _tablet(assay, rng), None, {"assay": assay})
            for n, assay in enumerate(assays, 1)
        ]


class Kiosk(Scene):
    """Tablets sold as the reference product. Every third lacks the active, or has another."""

    product = "Caffeine tablet"

    def arrival(self, number: int, rng: Generator, label: str | None = None) -> Sample:
        if number % 3:
            content, powder = self.product, _tablet(rng.normal(100, 2), rng)
        elif number % 2:
            content, powder = "no active", _tablet(0, rng)
        else:
            content, powder = "substitute", _tablet(100, rng, active="Aspirin")
        return Sample(f"suspect-{number:04}", powder, label or self.product, {"material": content})

    def standards(self, rng: Generator) -> list[Sample]:
        truth = {"material": self.product}
        tablets = (_tablet(rng.normal(100, 3), rng) for _ in range(60))
        return [Sample(f"reference-{n}", t, self.product, truth) for n, t in enumerate(tablets, 1)]


SCENES: dict[str, Scene] = {"warehouse": Warehouse(), "tablet-line": TabletLine(), "kiosk": Kiosk()}


def calibration_set(scene: Scene, seed: int = 0) -> tuple[list[Sample], Spectra]:
    """The scene's standards and their absorbance."""
    rng = np.random.default_rng(seed)
    samples = scene.standards(rng)
    return samples, absorbance_of(samples, rng)


def absorbance_of(samples: Sequence[Sample], rng: Generator) -> Spectra:
    """Measure the samples' absorbance, at times spread over a cycle of the lamp's drift."""
    instrument, chain, rows = Spectrometer(), Chain([Absorbance()]), []
    for sample in samples:
        scan = int(rng.integers(2000))
        dark, white = (instrument.measure(each, scan, rng).values for each in (shutter, white_tile))
        counts = instrument.measure(sample.powder.reflectance, scan + int(rng.integers(1000)), rng)
        rows.append(chain.apply(counts, References(white, dark)))
    return Spectra(np.array([row.values for row in rows], float), rows[0].axis, rows[0].kind)


def _tablet(assay: float, rng: Generator, active: str = "Caffeine") -> Powder:
    share, starch = 0.25 * assay / 100, rng.normal(0.15, 0.005)
    fractions = {active: share, "Starch": starch, "Lactose monohydrate": 1 - share - starch}
    return random_powder(fractions, rng, particle_spread=0.08)


def random_powder(fractions: Mapping[str, float], rng: Generator, particle_spread: float) -> Powder:
    """Make a powder with random particle size, moisture, gloss and packing."""
    return Powder(
        fractions,
        particle_um=100 * np.exp(rng.uniform(-1.7, 1.7) * particle_spread),
        moisture=rng.uniform(0.002, 0.012),
        gloss=rng.uniform(0.01, 0.04),
        packing=rng.uniform(0.85, 1.0),
    )
