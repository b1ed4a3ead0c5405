"""Aravis's in-process fake camera, made to show our scene. It opens no socket.

Aravis supplies the GenICam tree, the registers, the buffers and the stream's thread. This supplies
what is behind the registers: a detector that runs only when it is started, and a cable.
"""

import ctypes
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from ctypes import byref, c_uint32, c_uint64, c_void_p
from typing import Any

import numpy as np

from ....algorithms.arrays import Array
from ....drivers.instruments.cameras.aravis import AravisError, Device, library
from .emulator import EXPOSURE_MS, SharedState

# Where Aravis's fake camera keeps its own settings.
WIDTH, HEIGHT, BIN_ACROSS, BIN_DOWN = 0x100, 0x104, 0x108, 0x10C
SENSOR_HEIGHT, SENSOR_WIDTH, EXPOSURE_US, RUNNING = 0x118, 0x11C, 0x120, 0x124
PIXEL_FORMAT, OFFSET_X, OFFSET_Y, PERIOD_US = 0x128, 0x130, 0x134, 0x138
FORMATS = {
    "Mono8": 0x01080001,
    "Mono12": 0x01100005,
    "Mono12Packed": 0x010C0006,
    "Mono16": 0x01100007,
}
_FILL = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_uint32, c_uint32)


class FakeCamera(Device, ABC):
    """An emulated camera's detector and link. A subclass says what light reaches it."""

    faults_at = 1  # the frame of an acquisition that a fault strikes

    def __init__(self, shared_state: SharedState, serial_number: str) -> None:
        self._arv = arv = library()  # which has switched off the network and USB
        self.shared_state, self.camera = shared_state, shared_state.camera
        self._connection = shared_state.connection
        for name in ("fake_device_new", "fake_device_get_fake_camera", "buffer_get_data"):
            getattr(arv, f"arv_{name}").restype = c_void_p
        arv.arv_set_fake_camera_genicam_filename(self.description())
        handle = arv.arv_fake_device_new(serial_number.encode(), None)
        super().__init__(handle)
        self._fake = c_void_p(arv.arv_fake_device_get_fake_camera(c_void_p(handle)))
        self._changed, self._closed = threading.Condition(), False
        self._running, self._frame, self._started_ns = False, 0, 0
        self._fault: str | None = None
        self._height = self._skipped = self._scene_number = 0
        self._sent: deque[tuple[bytes, int]] = deque(maxlen=64)
        self._backlog: list[tuple[bytes, int]] = []
        self._rng = np.random.default_rng()
        self.dark: Array = self.shared_state.shown("dark")[0].astype(np.float32)
        for registers, size in (
            ((SENSOR_HEIGHT, HEIGHT), "rows"),
            ((SENSOR_WIDTH, WIDTH), "columns"),
        ):
            for register in registers:
                self.poke(register, self.camera[size])
        self._fill = _FILL(lambda buffer, *_: self._deliver(c_void_p(buffer)))
        arv.arv_fake_camera_set_fill_pattern(self._fake, self._fill, None)

    def description(self) -> bytes | None:
        """The path of the camera's GenICam XML. None is the one that comes with Aravis."""
        return None

    @abstractmethod
    def light(self, scene: Array, frame: int) -> Array:
        """The whole detector's counts without noise, for this frame of an acquisition."""

    def crop(self, counts: Array) -> Array:
        y, x = self.peek(OFFSET_Y), self.peek(OFFSET_X)
        return counts[y : y + self.peek(HEIGHT), x : x + self.peek(WIDTH)]

    def react(self) -> None:
        """Do what the firmware would, after a register may have been written."""
        running = self.peek(RUNNING) == 1
        if running and not self._running:
            self._frame, self._fault = 0, None
            self._started_ns = time.monotonic_ns()
            self._backlog = list(self._sent) if self.shared_state.take_fault("stale") else []
        if self._height and not running:
            self.poke(HEIGHT, self._height)
            self._height = 0
        self._running = running

    def peek(self, address: int) -> int:
        value = c_uint32()
        self._arv.arv_fake_camera_read_register(self._fake, address, byref(value))
        return value.value

    def poke(self, address: int, value: int) -> None:
        self._arv.arv_fake_camera_write_register(self._fake, address, c_uint32(value))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        super().close()

    @property
    def _plugged(self) -> bool:
        return self.shared_state.connection == self._connection

    def _control(self, function: str, *arguments: Any) -> Any:
        if not self._plugged:
            raise AravisError("timeout")
        with self._changed:
            if not self._running and self.shared_state.take_fault("reset"):
                self.poke(EXPOSURE_US, 10_000)
            result = super()._control(function, *arguments)
            self.react()
            self._changed.notify()
        return result

    def _deliver(self, buffer: c_void_p) -> None:
        """Fill a buffer with the next frame.

        Aravis's thread asks for frames at all times, and is kept waiting until there is one.
        """
        arv = self._arv
        with self._changed:
            while not self._closed and (made := self._make()) is None:
                self._changed.wait()
            if self._closed or made is None:
                return
        data, stamp_ns = made
        ctypes.memmove(arv.arv_buffer_get_data(buffer, None), data, len(data))
        arv.arv_buffer_set_timestamp(buffer, c_uint64(stamp_ns))
        number = arv.arv_buffer_get_frame_id(buffer) + self._skipped
        arv.arv_buffer_set_frame_id(buffer, c_uint64((number - 1) % 65_535 + 1))

    def _make(self) -> tuple[bytes, int] | None:
        if not (self._running and self._plugged) or self._fault == "silent":
            return None
        if self._backlog:
            return self._backlog.pop(0)
        frame, self._frame = self._frame, self._frame + 1
        if frame == self.faults_at - 1 and self.shared_state.take_fault("partial"):
            # From the next frame on, Aravis itself finds that they do not fit their buffers.
            data = self._expose(frame)
            self._height = self.peek(HEIGHT)
            self.poke(HEIGHT, self._height + 1)
            return data, self._stamp()
        if frame == self.faults_at:
            due = filter(self.shared_state.take_fault, ("silent", "frozen", "zeros"))
            if (fault := next(due, None)) == "silent":
                self._fault = fault
                return None
            self._fault = fault
        if frame == self.faults_at and self.shared_state.take_fault("lost"):
            self._skipped, self._frame, frame = self._skipped + 1, frame + 2, frame + 1
        stamp = self._stamp()
        data = self._sent[-1][0] if self._fault == "frozen" else self._expose(frame)
        if self._fault == "zeros":
            data, self._fault = data[:1200] + bytes(len(data[1200:2700])) + data[2700:], None
        self._sent.append((data, stamp))
        return data, stamp

    def _stamp(self) -> int:
        now = time.monotonic_ns()
        return {"runs": now, "restarts": now - self._started_ns, "none": 0}[self.camera["clock"]]

    def _expose(self, frame: int) -> bytes:
        if (number := int(self.shared_state.live["scene"][0])) != self._scene_number:
            self._scene, self._scene_number = self.shared_state.shown("scene"), number
        exposure = self.peek(EXPOSURE_US) / (1000 * EXPOSURE_MS)
        counts = self.dark + (self.light(self._scene, frame) - self.dark) * exposure
        variance = counts / self.camera["electrons_per_count"] + self.camera["read_noise"] ** 2
        noise = np.sqrt(variance) * self._rng.standard_normal(counts.shape, np.float32)
        counts = np.where(counts < 65_535, counts + noise + 0.5, counts).clip(0, 65_535)
        down, across = self.peek(BIN_DOWN), self.peek(BIN_ACROSS)
        if down * across > 1:
            rows, columns = counts.shape[0] // down, counts.shape[1] // across
            whole = counts[: rows * down, : columns * across]
            counts = whole.reshape(rows, down, columns, across).mean(axis=(1, 3))
        return _encode(self.crop(counts).astype(np.uint32).ravel(), self.peek(PIXEL_FORMAT))


def _encode(counts: Array, pixel_format: int) -> bytes:
    """Encode counts of 16 bits in a pixel format."""
    if pixel_format == FORMATS["Mono8"]:
        return (counts // 256).astype("u1").tobytes()
    if pixel_format != FORMATS["Mono12Packed"]:
        return (counts // (16 if pixel_format == FORMATS["Mono12"] else 1)).astype("<u2").tobytes()
    high, low = np.divmod(counts // 16, 16)
    packed = np.empty(len(counts) // 2 * 3, "u1")
    packed[0::3], packed[1::3], packed[2::3] = high[0::2], low[0::2] + 16 * low[1::2], high[1::2]
    return packed.tobytes()
