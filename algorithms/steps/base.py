"""The base class of preprocessing steps, and the plan that a chain's steps add to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import Field, dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..axis import Axis
from ..errors import InputError
from ..program import Call, Code, Instruction, Window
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
    instructions: list[Instruction | Call] = field(default_factory=list)

    def add(
        self, instruction: Instruction | Call, axis: Axis | None = None, kind: Kind | None = None
    ) -> None:
        self.instructions.append(instruction)
        self.axis, self.kind = axis or self.axis, kind or self.kind

    def make_rising(self) -> None:
        """Reverse the bands, if the axis falls."""
        x = self.axis.values
        if x[0] > x[-1]:
            windows = [Window(band, np.ones(1)) for band in reversed(range(len(x)))]
            self.add(Instruction(Code.COMBINE, windows=windows), Axis(x[::-1], self.axis.unit))


class Step(ABC):
    """One operation of a preprocessing chain.

    A subclass is a frozen dataclass in any module of this package, where `step_types` finds it.
    Its fields are its settings, in `--preprocess` and in method files. The last is its name, as
    in `step: Literal["snv"] = "snv"`. A field that `fit` sets is a tuple, so that steps can
    be compared, and has `repr=False`, which keeps it out of `--preprocess`.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    step: str

    @abstractmethod
    def lower(self, plan: Plan) -> None:
        """Add this step's instructions to `plan`."""

    @property
    def reach(self) -> int:
        """How many bands on either side of its own a filter draws on; 0 for other steps."""
        return 0

    @property
    def learns(self) -> bool:
        """Whether `fit` has still to take something from calibration spectra."""
        return False

    def fit(self, spectra: Spectra) -> Step:
        """Return this step fitted to the finite calibration spectra, after the steps before it."""
        return self
