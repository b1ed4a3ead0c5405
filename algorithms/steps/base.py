"""What every preprocessing step is: data that can be lowered to kernel instructions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from ..axis import Axis
from ..errors import InputError
from ..program import Instruction
from ..spectra import Kind, Spectra


class AxisNotCoveredError(InputError):
    """The spectrum lacks bands that a step needs."""


class WrongKindError(InputError):
    """The values are of a kind that a step cannot convert."""


@dataclass
class Plan:
    """The instructions so far, and the axis (always rising) and kind that they produce."""

    axis: Axis
    kind: Kind
    instructions: list[Instruction] = field(default_factory=list)

    def add(self, does: Instruction, axis: Axis | None = None, kind: Kind | None = None) -> None:
        self.instructions.append(does)
        self.axis, self.kind = axis or self.axis, kind or self.kind


class Step(ABC):
    """Subclasses are frozen dataclasses, with a `step` field that names them in a method file."""

    @abstractmethod
    def lower(self, plan: Plan) -> None:
        """Add this step's instructions to `plan`."""

    @property
    def learns(self) -> bool:
        """Whether `fit` has still to take something from calibration spectra."""
        return False

    def fit(self, spectra: Spectra) -> Step:
        """This step, having seen the calibration spectra as they reach it."""
        return self
