"""The interface between the daemon and a driver. Each driver runs in a process of its own."""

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
    """What a measurement is of: a sample, the dark, or the white reference.

    >>> Role("dark") is Role.DARK
    True
    """

    SAMPLE = "sample"
    DARK = "dark"
    REFERENCE = "reference"


@dataclass(frozen=True)
class Scan:
    """A cube that is still being acquired. If `planes` ends early or raises, the cube is partial.

    A staring imager gives a (lines, samples) plane for each band, and a line-scan camera a
    (samples, bands) plane for each line.

    >>> scan = Scan.of(Cube(np.zeros((4, 6, 2)), Axis([1100, 1200], "nm"), "counts"), "band")
    >>> scan.shape, [plane.shape for plane in scan.planes]
    ((4, 6, 2), [(4, 6), (4, 6)])
    """

    along: Literal["band", "line"]
    shape: tuple[int, ...]  # lines, samples, bands
    dtype: np.dtype[Any]
    axis: Axis
    kind: Kind
    planes: Iterable[Array]

    @classmethod
    def of(cls, cube: Cube, along: Literal["band", "line"] = "line") -> "Scan":
        """Make a scan that gives a whole cube plane by plane."""
        planes = np.moveaxis(cube.values, 2 if along == "band" else 0, 0)
        return cls(along, cube.values.shape, cube.values.dtype, cube.axis, cube.kind, planes)


@dataclass(frozen=True)
class Reading:
    """One sample's signal as the instrument gave it, or the `problem` that spoiled it.

    A reading with a `problem` is `invalid`, and the text is its reason. That holds with a signal
    too, which is then kept in the record and is not judged. A remark that must not stop the sample
    belongs in `metadata`, or in the `warnings` of `Driver.health`.

    `sample_id` and `expected` are the sample's name and claimed material, if the source knows them.
    `metadata` must be fit for JSON.

    >>> from spectraqc.algorithms import Spectrum
    >>> counts = Spectrum([812, 907], Axis([1100, 1200], "nm"), "counts")
    >>> sound = Reading(counts, metadata={"temperature_c": 24.5})
    >>> spoiled = Reading(counts, problem="The lid was opened. Close it and measure again.")
    >>> missing = Reading(None, problem="The scan timed out. Measure again.")
    """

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
    """A remark for the record that is neither a sample nor a failure.

    >>> Notice("The lamp was replaced.").text
    'The lamp was replaced.'
    """

    text: str


@dataclass(frozen=True)
class Description:
    """An opened instrument's identity and settings, which go into the record.

    `full_scale` is the count at which its detector saturates.

    Hardware gives `model`, `serial_number`, `firmware`, and `settings` as it read them back.

    >>> details = {"model": "Acme 1", "serial_number": "42", "settings": {"exposure_ms": 10}}
    >>> about = Description(details, standards=(Role.DARK, Role.REFERENCE), full_scale=65535)
    """

    details: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    standards: tuple[Role, ...] = ()  # the captures that its samples need
    full_scale: float | None = None


class History(Protocol):
    """The keys of the readings that the record holds from this instrument."""

    def __contains__(self, key: str) -> bool: ...

    def last(self) -> str | None:
        """Return the newest key, or None if there is none."""


class NoHistory:
    """An empty history, for opening an instrument away from its record."""

    def __contains__(self, key: str) -> bool:
        return False

    def last(self) -> None:
        return None


class InstrumentError(InputError):
    """The instrument or its link has failed. The message says what to check."""


def describe_failure(error: Exception) -> str:
    """Word an exception for the record. Only an unexpected one is named by its type."""
    prefix = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return encodable(f"{prefix}{error}")


class ScanError(InstrumentError):
    """One cube is spoiled, but the instrument can take another. A scan's `planes` raise it."""


class Exhausted(Exception):
    """A finite source has given its last reading."""


class Driver(ABC, Generic[Settings]):
    """The base class of a source of spectra.

    A subclass sets `schema`, the model of its keys in the station file, and writes `open` and
    `acquire`. Any exception but `Exhausted` ends the process, and the supervisor starts another.

    >>> from spectraqc.algorithms import Spectrum
    >>> class Acme(Driver[InstrumentSection]):
    ...     schema = InstrumentSection
    ...
    ...     def open(self, history, until_done):
    ...         return Description({"model": "Acme 1"})
    ...
    ...     def acquire(self, expected):
    ...         return Reading(Spectrum([0.2, 0.5], Axis([1100, 1200], "nm"), "absorbance"))
    >>> driver = Acme(InstrumentSection(name="nir", driver="acme", method="materials.sqm"))
    >>> driver.acquire(None).signal.values.tolist()
    [0.2, 0.5]
    """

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
        """Whether samples wait to be measured. On a conveyor they go by regardless."""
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
        """Measure the next sample, or return None if there is none yet.

        `expected` is the material that the operator claims it is.
        """

    def acquire_standard(self, name: str) -> Reading | Notice | None:
        """Measure a standard for a qualification. By default the operator has presented it."""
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
        """Release the instrument. This is also called after a failed `open`."""
