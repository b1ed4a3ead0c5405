"""What every method does: decide on a measurement, and answer questions about itself.

The daemon, `check`, validation and replay all decide by this one code path.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis, Range
from ..algorithms.chain import Chain
from ..algorithms.errors import InputError
from ..algorithms.spectra import Cube, Kind, References, Spectra, Spectrum
from .decision import Decision, Reason
from .intake import Intake
from .names import cell_text
from .overlay import Overlay
from .recipe import StoredSteps, format_recipe
from .scope import Detection, Scope

if TYPE_CHECKING:
    from ..algorithms.fourier import Fourier
    from ..config.station import ConsoleScreen
    from .identification.training import Training
    from .imaging.faces import Face
    from .imaging.kiosk import KioskMethod

UNDEFINED = Reason("flat", "Nothing is left of the spectrum after preprocessing. Measure again.")
_POINTS_ONLY = Reason("wrong_kind", "This is an image, and the method judges single spectra.")

_Kind = TypeVar("_Kind", bound="Method")


class Specification(NamedTuple):
    """What a decision's `value` stands for, and the limits that it must lie within."""

    target: str | None = None
    limits: Range | None = None


class Method(ABC):
    """A test that gives a verdict on each spectrum or image.

    A kind of method is a frozen dataclass, listed in `kinds.py`. Its fields, and those within
    them, are its file format. It defines the abstract methods, and overrides the questions whose
    default answer is wrong for it. A sequence answers each question from its stages.
    """

    if TYPE_CHECKING:

        @property
        def type(self) -> str:
            """The name of its kind. Each kind declares this as a field."""

    def decide(
        self,
        spectra: Spectrum | Spectra,
        expected: str | Sequence[str | None] | None = None,
        references: References | None = None,
    ) -> list[Decision]:
        """A decision for each spectrum, in order.

        `spectra` are one spectrum or a batch (n, bands), of any kind, on any axis that covers the
        method's. `expected` is the material claimed for all of them, or for each; None asks what
        they are. Raw counts need `references`. An unsound spectrum gives `invalid`, not an
        exception.

        >>> [each.verdict for each in method.decide(drums, "Lactose")]
        """
        batch = spectra if isinstance(spectra, Spectra) else spectra.as_batch()
        if expected is None:
            return self.decide_batch(batch, [None] * len(batch), references)
        claims: Sequence[str | None]
        if isinstance(expected, str) or not isinstance(expected, Iterable):
            claims = [_claim(expected)] * len(batch)
        else:
            claims = list(map(_claim, expected))
        if len(claims) != len(batch):
            raise InputError(f"There are {len(claims)} expected names for {len(batch)} spectra.")
        if not self.names and any(claim is not None for claim in claims):
            raise InputError("This method names no materials, so it cannot verify an expected one.")
        return self.decide_batch(batch, claims, references)

    def decide_image(
        self, cube: Cube, references: References | None, expected: str | None = None
    ) -> list[Decision]:
        """A decision for each tablet in an image, or one `invalid` for the whole image."""
        return [decision for decision, _ in self.examine_image(cube, references, expected)]

    def examine_image(
        self,
        cube: Cube,
        references: References | None,
        expected: str | None = None,
        pixel_um: float | None = None,
    ) -> list[tuple[Decision, Face | None]]:
        """The decisions of `decide_image`, each with the pixels that it rests on.

        `expected` is the product that the tablets are claimed to be. A method that names no
        product ignores it.
        """
        return self.judge_image(cube, references, expected if self.names else None, pixel_um)

    # What it tests

    @property
    def names(self) -> tuple[str, ...]:
        """The materials that it can name, and so the claims that it can verify."""
        return ()

    @property
    def is_library(self) -> bool:
        """Whether it picks one of many materials, and passes a claim only for the one it picks."""
        return False

    @property
    def reference_products(self) -> tuple[str | None, ...]:
        """The products that it compares a sample with. None stands for one that has no name."""
        return ()

    @property
    def specification(self) -> Specification:
        """What the `value` of its decisions stands for, and its limits."""
        return Specification()

    def without_limits(self, material: str | None = None) -> tuple[str, ...]:
        """What it measures and has no limits for, in a pass as `material` or in any pass."""
        return ()

    def scope(self, material: str | None = None) -> Scope:
        """What a pass covers: a pass as `material`, if it names that one, or else any pass."""
        return Scope.not_assessed()

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        """The share at which each contaminant would be caught: in `material`, or in each one."""
        return iter(())

    # What it is made of

    @property
    def by_stage(self) -> dict[str, Method]:
        """The methods of its stages, by name. All but a sequence are one stage, named ""."""
        return {"": self}

    def only_for(self, stage: str) -> str | None:
        """The one material that a stage runs for, or None if it runs for every sample."""
        return None

    @property
    def spectral_parts(self) -> tuple[SpectralMethod, ...]:
        """The parts that each take in a spectrum and preprocess it, in the order that they run."""
        return ()

    @property
    def kiosk(self) -> KioskMethod | None:
        """The part that finds tablets in images and links cases. Most methods have none."""
        return None

    @property
    def fourier(self) -> Fourier | None:
        """The transform with which it takes interferograms, if it takes them."""
        return next(filter(None, (part.intake.fourier for part in self.spectral_parts)), None)

    # How it is shown

    @property
    def screen(self) -> ConsoleScreen:
        """The console's screen that suits it, unless the station file names another."""
        return "warehouse"

    def overlays(
        self, spectrum: Spectrum, references: References, scores: Mapping[str, Any]
    ) -> list[Overlay]:
        """A spectrum as each stage judged it. `scores` are those of the decision on it."""
        return []

    # How it decides

    def judge_image(
        self, cube: Cube, references: References | None, claim: str | None, pixel_um: float | None
    ) -> list[tuple[Decision, Face | None]]:
        """Decide on each tablet in an image. By default, an image is `invalid`."""
        return [(Decision.invalid(_POINTS_ONLY), None)]

    @abstractmethod
    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        """Decide on each spectrum of a batch, whose claims `decide` has checked."""

    @abstractmethod
    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        """Why this dark and reference would make samples `invalid`, if they would."""

    @abstractmethod
    def warm_up(self) -> None:
        """Run every stage on a made-up spectrum, so that no real one waits for a compile."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The facts that a chemist would check, ready for JSON. `warnings` is a list of text."""


@dataclass(frozen=True, eq=False)
class SpectralMethod(Method):
    """A method that checks a spectrum, preprocesses it, and applies its kind's `judge`."""

    intake: Intake
    steps: StoredSteps

    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        absorbance, faults = self.intake.admit(batch, references)
        features = self.features(absorbance)
        if not (finite := np.isfinite(features)).all():
            for row in np.flatnonzero(~finite.all(axis=1)):
                faults[row] = faults[row] or UNDEFINED
        if any(faults):
            sound = [row for row, fault in enumerate(faults) if fault is None]
            absorbance = absorbance.take(sound)
            features, claims = features[sound], [claims[row] for row in sound]
        with np.errstate(all="ignore"):  # every test is written so that NaN does not pass it
            judged = iter(self.judge(features, claims, absorbance))
        return [Decision.invalid(fault) if fault else next(judged) for fault in faults]

    def features(self, absorbance: Spectra) -> Floats:
        """Preprocess absorbance on the intake's grid into the values that are judged."""
        return self.chain.apply(absorbance).values

    @abstractmethod
    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        """Decide on sound spectra, which may be none. `absorbance` is what `features` came from."""

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.steps)

    @property
    def spectral_parts(self) -> tuple[SpectralMethod, ...]:
        return (self,)

    @property
    def kept_training(self) -> Training | None:
        """The spectra that it was built from, if its file keeps them."""
        return None

    @property
    def learned_from_fakes(self) -> bool:
        """Whether its build was given known fakes to refuse."""
        return False

    def overlays(
        self, spectrum: Spectrum, references: References, scores: Mapping[str, Any]
    ) -> list[Overlay]:
        absorbance, (fault,) = self.intake.admit(spectrum.as_batch(), references)
        if fault:
            return []
        judged = Spectrum(self.features(absorbance)[0], self.chain.apply(absorbance).axis)
        overlay = Overlay(judged, format_recipe(self.steps))
        return [self.with_band(overlay, absorbance.values[0], scores)]

    def with_band(self, overlay: Overlay, absorbance: Floats, scores: Mapping[str, Any]) -> Overlay:
        """The overlay with the band that its spectrum should lie in, if this kind has one."""
        return overlay

    def reference_fault(self, axis: Axis, references: References) -> Reason | None:
        return self.intake.reference_fault(axis, references)

    def warm_up(self) -> None:
        axis = self.intake.axis
        made_up = Spectra(1.5 + np.sin(np.arange(len(axis)))[None], axis, Kind.ABSORBANCE)
        counts = Spectra(made_up.values, axis, Kind.COUNTS)
        self.intake.admit(counts, References(np.full(len(axis), 3.0)))
        with np.errstate(all="ignore"):
            self.judge(self.features(made_up), [None], made_up)

    def summary(self) -> dict[str, Any]:
        return {
            "ranges": self.intake.grid.ranges,
            "x_unit": self.intake.grid.unit.value,
            "bands": len(self.intake.axis),
            "fourier": self.intake.fourier and asdict(self.intake.fourier),
            "preprocess": format_recipe(self.steps),
            "warnings": [],
        }


def stages_of_kind(method: Method, kind: type[_Kind]) -> dict[str, _Kind]:
    """The stages of one kind, by name, for work that only that kind supports."""
    return {name: stage for name, stage in method.by_stage.items() if isinstance(stage, kind)}


def require_kind(method: Method, kind: type[_Kind], problem: str) -> _Kind:
    """The method, for a command that works on one kind only. Any other raises `problem`."""
    if not isinstance(method, kind):
        raise InputError(problem)
    return method


def _claim(cell: object) -> str | None:
    """The claim in a table's cell.

    NaN is a blank label. It must not become None, which would pass as whatever the sample is.
    """
    return cell if cell is None or isinstance(cell, str) else cell_text(cell)
