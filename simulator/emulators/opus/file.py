"""Writes OPUS files: a header, a directory, and blocks of parameters or of numbers."""

import struct
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Parameter: TypeAlias = str | int | float
Block: TypeAlias = tuple[int, bytes]  # its type and its content

_DIRECTORY, _SETTINGS, _STATUS = 0x3400, 0xA0, 0x10
_HEADER_BYTES, _ENTRIES = 24, 40


def opus_parameters(**parameters: Parameter) -> bytes:
    content = b""
    for key, value in parameters.items():
        if isinstance(value, str):
            text = value.encode("cp1252", "replace")
            form, field = 2, text + bytes(4 - len(text) % 4)
        elif isinstance(value, float):
            form, field = 1, struct.pack("<d", value)
        else:
            form, field = 0, struct.pack("<i", value)
        content += key.upper().encode() + struct.pack("<xhh", form, len(field) // 2) + field
    return content + b"END" + bytes(5)


def opus_data(
    code: int, values: ArrayLike, stored: bytes | None = None, **status: Parameter
) -> list[Block]:
    """A block of data and its status block. `stored` replaces the bytes of the data."""
    numbers = np.asarray(values, "<f4")
    status = {
        "dpf": 1,
        "npt": numbers.shape[-1],
        "fxv": 4000.0,
        "lxv": 400.0,
        "csf": 1.0,
        "mny": float(numbers.min()),
        "mxy": float(numbers.max()),
        "dxu": "WN",
        **status,
    }
    return [(code, stored or numbers.tobytes()), (code | _STATUS, opus_parameters(**status))]


def opus_file(blocks: Sequence[Block], **settings: Parameter) -> bytes:
    blocks = [(_SETTINGS, opus_parameters(**settings)), *blocks]
    directory = [struct.pack("<3I", _DIRECTORY, 3 * _ENTRIES, _HEADER_BYTES)]
    at = _HEADER_BYTES + 12 * _ENTRIES
    for code, content in blocks:
        directory.append(struct.pack("<3I", code, len(content) // 4, at))
        at += len(content)
    header = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622, _HEADER_BYTES, _ENTRIES, len(directory))
    table = b"".join(directory).ljust(12 * _ENTRIES, b"\0")
    return header + table + b"".join(content for _, content in blocks)
