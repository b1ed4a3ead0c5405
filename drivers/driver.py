"""What the daemon asks of an instrument. Each driver runs in a process of its own."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np

from ..algorithms.arrays import Array
from ..algorithms.axis import Axis
from ..algorithms.errors import InputError
from ..algorithms.spectra import Cube, Kind, References, Signal
from ..config.files import encodable
from ..config.station import InstrumentSection

Settings = TypeVar("Settings", bound=InstrumentSection)


class Role(StrEnum):
    SAMPLE = "sample"
    DARK = "dark"
    REFERENCE = "reference"


@dataclass(frozen=True)
class Scan:
    """A cube that is still being acquired. If `planes` ends early or raises, the cube is partial.

    A staring imager gives a (lines, samples) plane for each band, and a line-scan camera a
    (samples, bands) plane for each line.
    """

    along: Literal["band", "line"]
    shape: tuple[int, ...]  # lines, samples, bands
    dtype: np.dtype[Any]
    axis: Axis
    kind: Kind
    planes: Iterable[Array]

    @classmethod
    def of(cls, cube: Cube, along: Literal["band", "line"] = "line") -> "Scan":
        planes = np.moveaxis(cube.values, 2 if along == "band" else 0, 0)
        return cls(along, cube.values.shape, cube.values.dtype, cube.axis, cube.kind, planes)


@dataclass(frozen=True)
class Reading:
    """One sample, as the instrument gave it. With no signal, `problem` says why."""

    signal: Signal | Scan | None
    _: KW_ONLY
    sample_id: str | None = None
    expected: str | None = None
    key: str | None = None  # by which `History` recognises this reading after a restart
    metadata: Mapping[str, Any] = field(default_factory=dict)
    problem: str | None = None
    references: References | None = None  # for this sample alone, as a file may bring its own


@dataclass(frozen=True)
class Notice:
    """Something for the record that is neither a sample nor a failure."""

    text: str


@dataclass(frozen=True)
class Description:
    """What an opened instrument says of itself. It goes into the record.

    Hardware gives `model`, `serial_number`, `firmware`, and `settings` as it read them back.
    """

    details: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    standards: tuple[Role, ...] = ()  # the captures that its samples need
    full_scale: float | None = None


class History(Protocol):
    """The keys of the readings that the record holds from this instrument."""

    def __contains__(self, key: str) -> bool: ...

    def last(self) -> str | None: ...


class NoHistory:
    """For opening an instrument away from its record."""

    def __contains__(self, key: str) -> bool:
        return False

    def last(self) -> None:
        return None


class InstrumentError(InputError):
    """The instrument or its link has failed. The message says what to check."""


def describe_failure(error: Exception) -> str:
    prefix = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return encodable(f"{prefix}{error}")


class ScanError(InstrumentError):
    """Raised by a scan's `planes`: this cube is spoiled, but the instrument can take another."""


class Exhausted(Exception):
    """A finite source has given its last reading."""


class Driver(ABC, Generic[Settings]):
    """Any exception but `Exhausted` ends the process, and the supervisor starts another."""

    schema: type[Settings]

    def __init__(self, settings: Settings) -> None:
        """Keep the settings, and touch no hardware: the daemon also makes one, to call `check`."""
        self.settings = settings

    @property
    def finite(self) -> bool:
        """Whether `run --until-done` waits for this source to be used up."""
        return False

    @property
    def can_wait(self) -> bool:
        """False if samples go by whether or not they are measured, as on a conveyor."""
        return True

    @property
    def takes_orders(self) -> bool:
        """Whether the next reading is sure to be of the sample that an operator asks about."""
        return True

    @property
    def makes_claims(self) -> bool:
        """Whether readings say which material is expected."""
        return False

    @property
    def presents_standards(self) -> bool:
        """Whether it puts the standards of a qualification in the beam itself, as a wheel does."""
        return False

    def check(self) -> None:
        """Raise `InputError` now for anything in the settings that `open` would trip over."""

    @abstractmethod
    def open(self, history: History, until_done: bool) -> Description:
        """Connect, and pick up after what `history` holds.

        With `until_done`, a source that would wait for more raises `Exhausted` instead.
        """

    @abstractmethod
    def acquire(self, expected: str | None) -> Reading | Notice | None:
        """The next sample, or None if there is none yet. `expected` is the operator's claim."""

    def acquire_standard(self, name: str) -> Reading | Notice | None:
        """A scan for a step of a qualification. By default the operator has presented it."""
        return self.acquire(None)

    def capture(self, role: Role) -> Signal | Scan:
        """Measure one of the standards that `open` named."""
        raise InputError(f"This instrument cannot capture a {role}.")

    def health(self) -> Mapping[str, Any]:
        """Ask the instrument how it is: `temperature_c`, and whatever else it tells.

        This is called between samples, and must raise if the instrument is gone. Sentences under
        `warnings` are shown to the operator.
        """
        return {}

    def close(self) -> None:
        """Let go of the instrument. Also called after a failed `open`."""
