"""Frames that are whole, in order, and exposed after they were asked for."""

import math
import time
from collections.abc import Generator

import numpy as np

from ....algorithms.arrays import Array
from ...driver import InstrumentError
from .aravis import Buffer
from .camera import Camera

_STATUS = {
    1: "was cleared",
    2: "timed out",
    3: "lacked packets",
    4: "had a packet of another frame",
    5: "had the wrong size",
    6: "was still filling",
    7: "was aborted",
}
_NETWORK = "Check the cable, the adapter's MTU and socket buffer, and `packet_size`."
_MOST_STALE = 2000
_QUIET_S = 0.03  # for frames still on their way, if no time stamp would give them away
_DRIFT = 1e-3  # far more than two quartz clocks ever differ by
_ZERO_RUN = 128  # pixels; the smallest packet holds twice as many


class FrameError(InstrumentError):
    """A frame was late, lost or damaged. The camera itself may be sound."""


class _Clock:
    """Relates the camera's time stamps to our clock: no frame arrives before its stamp."""

    def __init__(self) -> None:
        self._lead, self._seen = math.inf, 0.0

    def note(self, stamp_s: float) -> None:
        now = time.monotonic()
        self._lead, self._seen = min(self._lead_at(now), now - stamp_s), now

    def predates(self, stamp_s: float, moment: float) -> bool:
        return stamp_s + self._lead_at(moment) < moment

    def _lead_at(self, moment: float) -> float:
        return self._lead + _DRIFT * abs(moment - self._seen)


class Frames:
    """Takes checked frames from a camera.

    The camera runs only while frames are wanted, so that no old one lies waiting.
    """

    def __init__(self, camera: Camera, most: int, rows: slice) -> None:
        """Open a stream with room for `most` unread frames, of which only `rows` are picture."""
        self._camera, self._settings, self._rows = camera, camera.settings, rows
        self._clock: _Clock | None = None
        self._last, self._stamp_s = b"", 0.0
        self.spoiled = 0
        self._most = most + self._settings.discard_frames + 8
        camera.open_stream(self._most)

    def try_clock(self) -> bool:
        """Whether the camera's clock runs on between acquisitions, so that it can date a frame."""
        clock = _Clock()
        list(self.take(3))
        clock.note(self._stamp_s)
        time.sleep(0.05)
        moment = time.monotonic()
        list(self.take(1))
        self._clock = None if clock.predates(self._stamp_s, moment) else clock
        return self._clock is not None

    def take(self, count: int) -> Generator[Array, None, None]:
        """Yield `count` consecutive frames, as (rows, columns) of 16 bits."""
        camera = self._camera
        for _ in range(_MOST_STALE + self._most):
            if not camera.device.receive(0 if self._clock else _QUIET_S):
                break
        started = time.monotonic()
        camera.execute("AcquisitionStart")
        try:
            for _ in range(self._settings.discard_frames):
                self._next(started)
            last = None
            for _ in range(count):
                buffer = self._next(started)
                frame = self._pixels(buffer)
                if last and not follows(buffer.number, last.number):
                    raise FrameError(f"Frame {buffer.number} came after {last.number}. {_NETWORK}")
                if last and buffer.stamp_s < last.stamp_s:
                    raise FrameError("Old frames came among the new. Raise `discard_frames`.")
                last = buffer
                yield frame
        except FrameError:
            self.spoiled += 1
            raise
        finally:
            camera.execute("AcquisitionStop")  # which also finds a camera that has gone

    def _next(self, started: float) -> Buffer:
        settings = self._settings
        period = max(settings.exposure_ms / 1000, 1 / (settings.frame_rate_hz or math.inf))
        for _ in range(_MOST_STALE):
            if not (buffer := self._camera.device.receive(settings.frame_timeout_s + period)):
                raise FrameError(
                    f"The camera sent no frame in {settings.frame_timeout_s:g} s. Check its "
                    "trigger, that the firewall lets its UDP stream in, and `packet_size`."
                )
            if buffer.status:
                return buffer
            self._stamp_s = buffer.stamp_s
            if self._clock and self._clock.predates(buffer.stamp_s, started):
                continue
            if self._clock:
                self._clock.note(buffer.stamp_s)
            return buffer
        raise InstrumentError("The camera's clock has gone back. Check its power.")

    def _pixels(self, buffer: Buffer) -> Array:
        camera = self._camera
        if buffer.status:
            raise FrameError(f"A frame {_STATUS.get(buffer.status, 'was unsound')}. {_NETWORK}")
        if buffer.shape != camera.shape:
            raise FrameError(
                f"A frame had {buffer.shape} rows and columns, not {camera.shape}. "
                "Check `region` and `features`."
            )
        pixels = unpack(buffer.data, camera.pixel_format, math.prod(buffer.shape))
        frame = pixels.reshape(buffer.shape)[self._rows]
        if _has_hole(frame.ravel()):
            raise FrameError(
                "A frame had runs of zeros. Lower `packet_size`, or raise the camera's black level."
            )
        picture = frame.tobytes()
        repeated, self._last = picture == self._last, picture
        if repeated and np.mean((frame > 0) & (frame < camera.full_scale)) > 0.5:
            raise FrameError(
                "Two frames were exactly alike, and a live detector has noise. "
                "Check that the camera's test image is off."
            )
        return frame


def follows(number: int, previous: int) -> bool:
    """Whether frame `number` comes next. Numbers of 16 bits skip 0; longer ones do not wrap."""
    return number == previous + 1 or (previous, number) == (65_535, 1)


def unpack(data: bytes, pixel_format: str, pixels: int) -> Array:
    """Unpack a frame's bytes into 16-bit pixels.

    Mono12Packed holds two pixels in three bytes: the middle one has the low bits of both.
    """
    bits = {"Mono8": 8, "Mono12Packed": 12}.get(pixel_format, 16)
    if len(data) < (size := math.ceil(pixels * bits / 8)):
        raise FrameError(f"A frame had {len(data)} bytes, not {size}. {_NETWORK}")
    if bits != 12:
        return np.frombuffer(data, f"<u{bits // 8}", pixels).astype(np.uint16)
    triples = np.frombuffer(data[:size] + bytes(-size % 3), np.uint8).reshape(-1, 3)
    first, shared, second = triples.astype(np.uint16).T
    return np.column_stack([first << 4 | shared & 15, second << 4 | shared >> 4]).ravel()[:pixels]


def _has_hole(pixels: Array) -> bool:
    """Whether a frame that is otherwise clear of zero has blank runs, as a stray packet leaves."""
    runs = pixels[: len(pixels) // _ZERO_RUN * _ZERO_RUN].reshape(-1, _ZERO_RUN)
    if (lit := runs.any(axis=1)).all():
        return False
    return not lit.any() or bool(np.mean(runs[lit] == 0) < 0.1)
