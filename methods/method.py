"""The one code path from spectra to decisions, for the daemon, `check` and replay alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis
from ..algorithms.chain import Chain
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind, References, Spectra, Spectrum
from .decision import Decision, Reason
from .intake import Intake
from .names import cell_text
from .recipe import StoredSteps, format_recipe
from .scope import Detection, Scope

UNDEFINED = Reason("flat", "Nothing is left of the spectrum after preprocessing. Measure again.")


class Method(ABC):
    """A method is a frozen dataclass. Its fields, and those within them, are its file format."""

    def decide(
        self,
        spectra: Spectrum | Spectra,
        expected: str | Sequence[str | None] | None = None,
        references: References | None = None,
    ) -> list[Decision]:
        """A decision for each spectrum, in order.

        `expected` is the material claimed for all of them, or for each; None asks what they are.
        Raw counts need `references`. An unsound spectrum gives `invalid`, not an exception.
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

    @property
    def names(self) -> tuple[str, ...]:
        """The materials that it can name, and so the claims that it can verify."""
        return ()

    def scope(self, material: str | None = None) -> Scope:
        """What a pass covers: a pass as `material`, if it names that one, or else any pass."""
        return Scope.not_assessed()

    def detections(self, material: str | None = None) -> Iterator[Detection]:
        """The share at which each contaminant would be caught: in `material`, or in each one."""
        return iter(())

    @abstractmethod
    def decide_batch(
        self, batch: Spectra, claims: Sequence[str | None], references: References | None
    ) -> list[Decision]:
        """`decide`, with its arguments checked."""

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
    """An intake, a preprocessing chain, and then the tests that a subclass adds."""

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
        """From absorbance on the intake's grid to the values that are judged."""
        return self.chain.apply(absorbance).values

    @abstractmethod
    def judge(
        self, features: Floats, claims: Sequence[str | None], absorbance: Spectra
    ) -> list[Decision]:
        """Decide on sound spectra, which may be none. `absorbance` is what `features` came from."""

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.steps)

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


def _claim(cell: object) -> str | None:
    """NaN is a blank label, which must not become None and so pass as whatever it is."""
    return cell if cell is None or isinstance(cell, str) else cell_text(cell)
