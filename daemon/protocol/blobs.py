"""Content that rows cite by its hash: axes, standards, cubes, methods, reports and passwords."""

from __future__ import annotations

import io
from functools import lru_cache
from hashlib import sha256
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.axis import Axis

if TYPE_CHECKING:
    from ...methods.file import MethodFile


class Blob(NamedTuple):
    """Content that many rows may share, stored once under its hash."""

    hash: str
    kind: str
    content: bytes

    @classmethod
    def of(cls, kind: str, content: bytes) -> Blob:
        return cls(sha256(content).hexdigest(), kind, content)

    @classmethod
    def of_method(cls, method: MethodFile) -> Blob:
        """A method's file. Its hash is of what the file holds, and not of its bytes."""
        return cls(method.hash, "method", method.content)

    @classmethod
    def of_array(cls, kind: str, array: Array) -> Blob:
        stream = io.BytesIO()
        np.save(stream, array, allow_pickle=False)
        return cls.of(kind, stream.getvalue())


@lru_cache(maxsize=64)
def axis_blob(axis: Axis) -> Blob:
    return Blob.of_array("axis", axis.values)
