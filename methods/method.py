"""The one code path from spectra to decisions, for the daemon, `check` and replay alike."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.chain import Chain
from ..algorithms.errors import InputError
from ..algorithms.spectra import References, Spectra, Spectrum
from ..algorithms.steps import AnyStep
from .decision import Decision, Reason
from .intake import Intake

_UNDEFINED = Reason("flat", "Nothing is left of the spectrum after preprocessing. Measure again.")


@dataclass(frozen=True, eq=False)
class Method(ABC):
    """The fields of a method, and of the dataclasses within it, are its file format."""

    intake: Intake
    steps: tuple[AnyStep, ...]

    verifies_claims: ClassVar[bool] = False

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
        claims = [expected] * len(batch) if isinstance(expected, str | None) else list(expected)
        if len(claims) != len(batch):
            raise InputError(f"There are {len(claims)} expected names for {len(batch)} spectra.")
        if not self.verifies_claims and any(claim is not None for claim in claims):
            raise InputError("This method names no materials, so it cannot verify an expected one.")

        absorbance, faults = self.intake.admit(batch, references)
        features = self.chain.apply(absorbance).values
        defined = np.all(np.isfinite(features), axis=1).tolist()
        faults = [
            fault or (None if ok else _UNDEFINED) for fault, ok in zip(faults, defined, strict=True)
        ]
        sound = [row for row, fault in enumerate(faults) if fault is None]
        with np.errstate(all="ignore"):  # every test is written so that NaN does not pass it
            judged = iter(self.judge(features[sound], [claims[row] for row in sound]))
        return [Decision.invalid(fault) if fault else next(judged) for fault in faults]

    def rehearse(self) -> None:
        """Run every stage on a made-up spectrum, so that no real one waits for a compile."""
        axis = self.intake.axis
        spectrum = Spectrum(1.5 + np.sin(np.arange(len(axis))), axis)
        self.decide(spectrum)
        with np.errstate(all="ignore"):
            self.judge(self.chain.apply(spectrum.as_batch()).values, [None])

    @cached_property
    def chain(self) -> Chain:
        """What follows the intake: from absorbance on the grid to the features that are judged."""
        return Chain(self.steps)

    @abstractmethod
    def judge(self, features: Floats, claims: Sequence[str | None]) -> list[Decision]:
        """Decide on sound, preprocessed spectra."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The facts that a chemist would check, ready for JSON. `warnings` is a list of text."""
