"""As much of the Aravis library as a driver needs, through ctypes. Nothing here broadcasts."""

import ctypes
import socket
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from ctypes.util import find_library
from functools import cache
from typing import Any, NamedTuple, Self

from ...driver import InstrumentError

Value = bool | int | float | str

_CONTROL_PORT = 3956
_SOCKET_BUFFER = 16 << 20  # with the default, most frames of a line-scan camera are incomplete
_FILES = {
    "arv": ("aravis-0.8", "libaravis-0.8.so.0", "libaravis-0.8.0.dylib", "libaravis-0.8-0.dll"),
    "glib": ("glib-2.0", "libglib-2.0.so.0", "libglib-2.0.0.dylib", "libglib-2.0-0.dll"),
    "gobj": (
        "gobject-2.0",
        "libgobject-2.0.so.0",
        "libgobject-2.0.0.dylib",
        "libgobject-2.0-0.dll",
    ),
    "gio": ("gio-2.0", "libgio-2.0.so.0", "libgio-2.0.0.dylib", "libgio-2.0-0.dll"),
}


class _GError(ctypes.Structure):
    _fields_ = (("domain", c_uint32), ("code", c_int), ("message", c_char_p))


_P, _TEXT, _ERROR = c_void_p, c_char_p, POINTER(POINTER(_GError))
_SIGNATURES: dict[str, dict[str, tuple[Any, ...]]] = {  # the result, then the arguments
    "glib": {"g_error_free": (None, _P)},
    "gobj": {
        "g_object_unref": (None, _P),
        "g_object_set": (None, _P, _TEXT),
        "g_type_name_from_instance": (_TEXT, _P),
    },
    "gio": {"g_inet_address_new_from_string": (_P, _TEXT)},
    "arv": {
        "arv_disable_interface": (None, _TEXT),
        "arv_gv_device_new": (_P, _P, _P, _ERROR),
        "arv_device_set_range_check_policy": (None, _P, c_int),
        "arv_device_get_feature": (_P, _P, _TEXT),
        "arv_device_is_feature_available": (c_int, _P, _TEXT, _ERROR),
        "arv_device_get_integer_feature_bounds": (None, _P, _TEXT, _P, _P, _ERROR),
        "arv_device_execute_command": (None, _P, _TEXT, _ERROR),
        "arv_device_create_stream": (_P, _P, _P, _P, _ERROR),
        "arv_gc_feature_node_get_value_as_string": (_TEXT, _P, _ERROR),
        "arv_gc_feature_node_set_value_from_string": (None, _P, _TEXT, _ERROR),
        "arv_stream_push_buffer": (None, _P, _P),
        "arv_stream_timeout_pop_buffer": (_P, _P, c_uint64),
        "arv_buffer_new_allocate": (_P, c_size_t),
        "arv_buffer_get_status": (c_int, _P),
        "arv_buffer_get_frame_id": (c_uint64, _P),
        "arv_buffer_get_timestamp": (c_uint64, _P),
        "arv_buffer_get_image_width": (c_int, _P),
        "arv_buffer_get_image_height": (c_int, _P),
        "arv_buffer_get_data": (_P, _P, _P),
    },
}


class AravisError(InstrumentError):
    """An error in the library's words. The caller adds what was being done, and what to check."""


class Buffer(NamedTuple):
    """What arrived of one frame. Unless `status` is 0, the rest means nothing."""

    status: int
    number: int = 0
    stamp_s: float = 0.0  # by the camera's clock
    shape: tuple[int, int] = (0, 0)
    data: bytes = b""


@cache
def library(name: str = "arv") -> ctypes.CDLL:
    stem, *files = _FILES[name]
    for file in (*files, None):
        try:
            loaded = ctypes.CDLL(file or find_library(stem) or files[0])
        except OSError:
            continue
        if name == "arv":  # a search of either would broadcast
            loaded.arv_disable_interface(b"GigEVision")
            loaded.arv_disable_interface(b"USB3Vision")
        return loaded
    raise InstrumentError(
        "Cameras need the Aravis 0.8 library, which is not installed. "
        "On Debian or Ubuntu: apt install libaravis-0.8-0."
    )


@cache
def _function(name: str) -> Any:
    home = next(home for home, names in _SIGNATURES.items() if name in names)
    function = getattr(library(home), name)
    function.restype, *function.argtypes = _SIGNATURES[home][name]
    return function


def _call(name: str, *arguments: Any) -> Any:
    function = _function(name)
    if function.argtypes[-1] is not _ERROR:
        return function(*arguments)
    error = POINTER(_GError)()
    result = function(*arguments, byref(error))
    if error:
        message = error.contents.message.decode(errors="replace")
        _call("g_error_free", error)
        raise AravisError(message)
    return result


class Device:
    """A camera's features, by their GenICam names, and its stream of frames."""

    def __init__(self, handle: int) -> None:
        self._handle: int | None = handle
        self._stream: int | None = None
        self._payload = 0
        _call("arv_device_set_range_check_policy", handle, 1)

    @classmethod
    def at(cls, address: str) -> Self:
        """Connect to the GigE Vision camera with this IP address. No other host is asked."""
        library()
        try:
            with socket.socket(type=socket.SOCK_DGRAM) as route:
                route.connect((address, _CONTROL_PORT))  # sends nothing, but chooses the adapter
                adapter = route.getsockname()[0]
        except OSError as error:
            raise AravisError(error.strerror) from None
        ends = [_call("g_inet_address_new_from_string", end.encode()) for end in (adapter, address)]
        try:
            return cls(_call("arv_gv_device_new", *ends))
        finally:
            for end in ends:
                _call("g_object_unref", end)

    def has(self, name: str) -> bool:
        return bool(self._control("arv_device_is_feature_available", self._handle, name.encode()))

    def get(self, name: str) -> Value:
        node, kind = self._node(name)
        raw = self._control("arv_gc_feature_node_get_value_as_string", node) or b""
        text = raw.decode(errors="replace").strip()
        if "Boolean" in kind:
            return text == "true"
        if "String" in kind or "Enum" in kind:
            return text
        try:
            return float(text) if "." in text or "e" in text else int(text, 0)
        except ValueError:
            return text

    def set(self, name: str, value: Value) -> None:
        node, kind = self._node(name)
        if "Boolean" in kind:
            value = "true" if value in (True, "true") else "false"
        elif isinstance(value, bool):
            value = int(value)
        self._control("arv_gc_feature_node_set_value_from_string", node, str(value).encode())

    def largest(self, name: str) -> int:
        least, most = c_int64(), c_int64()
        bounds = byref(least), byref(most)
        self._control("arv_device_get_integer_feature_bounds", self._handle, name.encode(), *bounds)
        return most.value

    def execute(self, name: str) -> None:
        self._control("arv_device_execute_command", self._handle, name.encode())

    def open_stream(self, payload: int, buffers: int) -> None:
        self._stream = self._control("arv_device_create_stream", self._handle, None, None)
        self._payload = payload
        if _call("g_type_name_from_instance", self._stream) == b"ArvGvStream":
            fixed, always = 0, 1
            for name, value in (
                (b"socket-buffer", fixed),
                (b"socket-buffer-size", _SOCKET_BUFFER),
                (b"packet-resend", always),
            ):
                _call("g_object_set", self._stream, name, c_int(value), None)
        for _ in range(buffers):
            _call("arv_stream_push_buffer", self._stream, _call("arv_buffer_new_allocate", payload))

    def receive(self, timeout_s: float) -> Buffer | None:
        """A copy of the oldest frame that is waiting."""
        buffer = _call("arv_stream_timeout_pop_buffer", self._stream, int(timeout_s * 1e6))
        if not buffer:
            return None
        try:
            if status := _call("arv_buffer_get_status", buffer):
                return Buffer(status)
            size = c_size_t()  # stays 0 where Aravis has not counted the bytes
            data = _call("arv_buffer_get_data", buffer, byref(size))
            number, stamp, rows, columns = (
                _call(f"arv_buffer_get_{name}", buffer)
                for name in ("frame_id", "timestamp", "image_height", "image_width")
            )
            content = ctypes.string_at(data, min(size.value or self._payload, self._payload))
            return Buffer(0, number, stamp / 1e9, (rows, columns), content)
        finally:
            _call("arv_stream_push_buffer", self._stream, buffer)

    def close(self) -> None:
        for handle in filter(None, (self._stream, self._handle)):
            _call("g_object_unref", handle)
        self._stream = self._handle = None

    def _node(self, name: str) -> tuple[int, str]:
        if not (node := _call("arv_device_get_feature", self._handle, name.encode())):
            raise AravisError("it has no such feature")
        return node, _call("g_type_name_from_instance", node).decode()

    def _control(self, function: str, *arguments: Any) -> Any:
        """Make a library call that goes to the camera."""
        return _call(function, *arguments)
