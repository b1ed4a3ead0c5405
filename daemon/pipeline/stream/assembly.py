"""Putting a cube together from its planes.

Planes are acknowledged as they arrive, since a cube may be larger than the driver's queue. Only
its end waits for the commit. A cube that is cut short comes out with a problem and no values.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ....algorithms.buffer_pool import empty
from ....algorithms.spectra import Cube, Signal
from ....drivers.driver import Role
from ....methods.decision import Reason
from ...protocol.frames import (
    Close,
    Frame,
    Gap,
    Layout,
    Open,
    Plane,
    Remark,
    ScanEnd,
    unpack,
    unpack_axis,
)
from ...protocol.status import ScanProgress
from .receiver import ReceivedMessage

MAX_CUBE_BYTES = 2 << 30
_NO_SPECTRUM = Reason("unreadable", "The instrument gave no spectrum.")


class Capture(NamedTuple):
    """A frame's signal, or the fault that explains why there is none. It may have both."""

    frame: Frame
    signal: Signal | None
    fault: Reason | None = None

    @property
    def is_judged_in_a_batch(self) -> bool:
        """Whether it is a sample that is no image: a spectrum, or a frame with no signal."""
        return self.frame.role is Role.SAMPLE and not isinstance(self.signal, Cube)


class Assembler:
    """Turns one driver's messages into whole frames."""

    def __init__(self) -> None:
        self._scan: _Scan | None = None

    @property
    def progress(self) -> ScanProgress | None:
        """How far the cube under way has come."""
        return self._scan.progress if self._scan else None

    def feed(
        self, received: Iterable[ReceivedMessage]
    ) -> Iterator[Capture | Open | Gap | Remark | Close]:
        """The whole frames, and the other messages, that these complete."""
        for message, buffers in received:
            if self._scan:
                if isinstance(message, Plane):
                    self._scan.add(message.index, buffers)
                    continue
                problem = message.problem if isinstance(message, ScanEnd) else "its end never came"
                yield from self.finish(problem)
            if isinstance(message, Frame):
                if capture := self._begin(message, buffers):
                    yield capture
            elif not isinstance(message, Plane | ScanEnd):
                yield message

    def finish(self, problem: str | None) -> Iterator[Capture]:
        """End the cube under way, if there is one."""
        if self._scan:
            scan, self._scan = self._scan, None
            yield scan.finish(problem)

    def _begin(self, frame: Frame, buffers: list[bytes]) -> Capture | None:
        """The whole frame; or None, if it is the start of a cube."""
        if frame.layout is None:
            return Capture(frame, None, _problem_of(frame) or _NO_SPECTRUM)
        try:
            if not frame.along:
                return Capture(frame, unpack(frame.layout, buffers), _problem_of(frame))
            self._scan = _Scan(frame, frame.layout, buffers)
        except (ValueError, MemoryError) as error:
            return Capture(frame, None, Reason("unreadable", f"The frame cannot be taken: {error}"))
        return None


def _problem_of(frame: Frame) -> Reason | None:
    """The driver's own word that a frame is unsound, which holds even if it came with a signal."""
    return Reason("unreadable", frame.problem) if frame.problem else None


class _Scan:
    def __init__(self, frame: Frame, layout: Layout, buffers: list[bytes]) -> None:
        if math.prod(layout.shape) * np.dtype(layout.dtype).itemsize > MAX_CUBE_BYTES:
            raise ValueError(f"a cube is at most {MAX_CUBE_BYTES >> 30} GiB")
        (axis,) = buffers
        self._frame, self._axis, self._kind = frame, unpack_axis(axis, layout.unit), layout.kind
        Cube(np.broadcast_to(0, layout.shape), self._axis)  # refuses a shape that does not fit
        lines, samples, bands = layout.shape
        shape = (bands, lines, samples) if frame.along == "band" else layout.shape
        self._planes = empty(shape, np.dtype(layout.dtype))
        self._filled = np.zeros(shape[0], bool)

    @property
    def progress(self) -> ScanProgress:
        filled = self._filled
        return {"role": self._frame.role, "done": int(filled.sum()), "total": len(filled)}

    def add(self, index: int, buffers: list[bytes]) -> None:
        """Put a plane in its place. One that does not fit is left out, so the cube is partial."""
        if index < len(self._planes) and [*map(len, buffers)] == [self._planes[index].nbytes]:
            self._planes[index] = np.frombuffer(buffers[0], self._planes.dtype).reshape(
                self._planes.shape[1:]
            )
            self._filled[index] = True

    def finish(self, problem: str | None) -> Capture:
        arrived, due = int(self._filled.sum()), len(self._filled)
        if problem or arrived < due:
            cause = f" ({problem})" if problem else ""
            message = f"{arrived} of {due} {self._frame.along}s arrived{cause}. Scan it again."
            return Capture(self._frame, None, Reason("partial_cube", message, arrived, due))
        values = self._planes.transpose(1, 2, 0) if self._frame.along == "band" else self._planes
        cube = Cube(np.ascontiguousarray(values), self._axis, self._kind)
        return Capture(self._frame, cube, _problem_of(self._frame))
