"""Taking numbers from bytes, never from beyond their end."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.errors import InputError


@dataclass(frozen=True)
class Bytes:
    """A view of bytes whose every read is checked against its end.

    Each method takes `what` it reads, to say what is missing.
    """

    content: memoryview
    order: str = "<"

    def __len__(self) -> int:
        return len(self.content)

    def part(self, offset: int, size: int, what: str) -> "Bytes":
        if size < 0 or offset + size > len(self):
            raise InputError(
                f"The file is cut short or damaged: {what} should take {size:,} bytes, "
                f"and {max(len(self) - offset, 0):,} are left."
            )
        return Bytes(self.content[offset : offset + size], self.order)

    def unpack(self, layout: str, offset: int, what: str) -> tuple[Any, ...]:
        layout = self.order + layout
        return struct.unpack(layout, self.part(offset, struct.calcsize(layout), what).content)

    def array(self, dtype: str, count: int, offset: int, what: str) -> Array:
        stored = np.dtype(self.order + dtype)
        return np.frombuffer(self.part(offset, count * stored.itemsize, what).content, stored)
