"""Messages between a driver and the daemon: a JSON header and, for a frame, two raw buffers.

A run is one life of a driver process. Its messages are numbered from 1, and the last gives the
count of samples, so that loss shows.
"""

from __future__ import annotations

import time
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from ...algorithms.arrays import Array
from ...algorithms.axis import Axis, Unit
from ...algorithms.spectra import Kind, Signal, signal_of
from ...drivers.driver import Role, Scan

MAX_PART_BYTES = 64 << 20
MAX_TEXT = 1000

Text = Annotated[str, Field(max_length=MAX_TEXT)]


class Message(BaseModel):
    """The JSON header of anything that crosses one of the daemon's sockets."""

    model_config = ConfigDict(frozen=True)
    version: Literal[1] = 1

    def encode(self) -> bytes:
        return self.model_dump_json().encode()


class Labels(BaseModel):
    """What an operator says about a sample. It overrides what the driver says."""

    sample_id: Text | None = None
    expected: Text | None = None
    lot: Text | None = None
    container: Text | None = None
    collect: bool = False  # it is a known sample for building a method, and is not to be judged
    standard: Text | None = None  # it is the standard of this step of a qualification
    trigger: int | None = Field(default=None, ge=0, lt=1 << 32)  # a PLC's number for it


class MeasurementRequest(Labels, Message):
    """An operator's request, passed on to the driver."""

    type: Literal["order"] = "order"
    id: str
    role: Role
    deadline: float  # Unix time, which can be set back
    steady_deadline: float | None = None  # monotonic time, which stands still while the PC sleeps
    operator: Text

    @property
    def lapsed(self) -> bool:
        steady = self.steady_deadline
        return time.time() > self.deadline or (steady is not None and time.monotonic() > steady)


class Ack(Message):
    """The daemon's word that all up to `sequence` is on disk, and the `planes` have come."""

    type: Literal["ack"] = "ack"
    sequence: int
    planes: int


class Stop(Message):
    """The daemon's request that a driver close its run."""

    type: Literal["stop"] = "stop"


class Heartbeat(Message):
    """A driver's sign of life, with the instrument's health."""

    type: Literal["heartbeat"] = "heartbeat"
    health: dict[str, Any] = Field(default_factory=dict)


class Numbered(Message):
    """A message that is sent again until it is acknowledged. The sender fills in these fields."""

    instrument: str = ""
    run: str = ""
    sequence: int = 0
    time: float = Field(default=0, ge=0, lt=1e11)


class Open(Numbered):
    """The start of a run: what the instrument is, and which standards it needs."""

    type: Literal["open"] = "open"
    details: dict[str, Any]
    standards: tuple[Role, ...]
    full_scale: float | None


class Layout(BaseModel):
    """How to read the two buffers that follow a frame's header."""

    dtype: str = Field(pattern=r"^[<|](f[48]|[iu][1248])$")
    shape: tuple[int, ...]
    unit: Unit
    kind: Kind


class Frame(Numbered):
    """A sample or a standard, or the `problem` that there was in taking one."""

    type: Literal["frame"] = "frame"
    role: Role
    layout: Layout | None = None
    along: Literal["band", "line"] | None = None  # if set, the values follow as planes
    private: bool = False  # a standard for the next sample alone
    full_scale: float | None = None
    problem: str | None = None
    sample_id: str | None = None
    expected: str | None = None
    key: str | None = None
    request: MeasurementRequest | None = None
    metadata: dict[str, Any] = Field(default_factory=dict)


class Plane(Numbered):
    """One line or band of the cube that the last frame began."""

    type: Literal["plane"] = "plane"
    index: int = Field(ge=0)


class ScanEnd(Numbered):
    """The end of a cube's planes."""

    type: Literal["scan_end"] = "scan_end"
    problem: str | None = None


class Gap(Numbered):
    """Samples that went by while the queue was full."""

    type: Literal["gap"] = "gap"
    lost: int
    first_sample: str | None
    last_sample: str | None


class Remark(Numbered):
    """Something that a driver wants in the record, and that is no sample."""

    type: Literal["remark"] = "remark"
    text: str


class Close(Numbered):
    """The end of a run, with its count of samples."""

    type: Literal["close"] = "close"
    status: Literal["finished", "stopped", "failed"]
    samples: int
    error: str | None = None


DriverMessage: TypeAlias = Open | Frame | Plane | ScanEnd | Gap | Remark | Close
from_driver: TypeAdapter[DriverMessage | Heartbeat] = TypeAdapter(
    Annotated[DriverMessage | Heartbeat, Field(discriminator="type")]
)
from_daemon: TypeAdapter[MeasurementRequest | Ack | Stop] = TypeAdapter(
    Annotated[MeasurementRequest | Ack | Stop, Field(discriminator="type")]
)


def little_endian(values: Array) -> Array:
    return values.astype(values.dtype.newbyteorder("<"), copy=False)


def pack(signal: Signal | Scan) -> tuple[Layout, list[bytes]]:
    """A signal's layout, with buffers of its axis and, unless they are to follow, its values."""
    array = signal if isinstance(signal, Scan) else signal.values
    layout, axis = _described(array.dtype, tuple(array.shape), signal.axis, signal.kind)
    if isinstance(signal, Scan):
        return layout, [axis]
    return layout, [axis, little_endian(signal.values).tobytes()]


@lru_cache(maxsize=16)
def _described(
    dtype: np.dtype[Any], shape: tuple[int, ...], axis: Axis, kind: Kind
) -> tuple[Layout, bytes]:
    layout = Layout(dtype=dtype.newbyteorder("<").str, shape=shape, unit=axis.unit, kind=kind)
    return layout, axis.values.astype("<f8").tobytes()


def unpack(layout: Layout, buffers: list[bytes]) -> Signal:
    """The signal in two buffers. Raises `ValueError` if they do not fit the layout."""
    axis, values = buffers
    array = np.frombuffer(values, layout.dtype)
    if array.shape != layout.shape:  # a spectrum has its shape already
        array = array.reshape(layout.shape)
    return signal_of(array, unpack_axis(axis, layout.unit), layout.kind)


@lru_cache(maxsize=64)
def unpack_axis(positions: bytes, unit: Unit) -> Axis:
    return Axis(np.frombuffer(positions, "<f8"), unit)
