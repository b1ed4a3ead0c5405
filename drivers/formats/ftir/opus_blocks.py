"""The blocks of a Bruker OPUS file. brukeropus decodes each, once its claims have been checked.

Its `read_opus` is not used: that trusts every size, and passes over a damaged result block in
silence, so that an older one takes its place.
"""

import struct
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ....algorithms.arrays import Array
from ..parsing import DamageError, text_of
from .values import quiet_nans

MAGIC = b"\n\n\xfe\xfe"
MAX_BLOCKS = 1000
MAX_PARAMETER_BYTES = 1 << 16

SAMPLE, REFERENCE = 1, 2  # a block's `beam`
SINGLE_CHANNEL, INTERFEROGRAM = 1, 2  # its `content`
_STATUS = 1  # its `parameters`: those that describe one block of data
_SERIES, _COMPACT = 2, 4  # its `layout`
_IMAGINARY = 2  # its `part`

Parameters: TypeAlias = dict[str, Any]


class Block(NamedTuple):
    part: int
    beam: int
    parameters: int
    content: int
    derivative: int
    layout: int
    original: bool  # as measured; what OPUS has since made of it is in a block without this mark
    start: int
    data: memoryview

    @property
    def is_series(self) -> bool:
        return self.layout == _SERIES

    def describes(self, other: "Block") -> bool:
        return self.parameters == _STATUS and (*self[:2], 0, *self[3:6]) == other[:6]


class Blocks:
    def __init__(self, content: bytes) -> None:
        from brukeropus.file.parse import get_block_type, parse_header

        if len(content) < 24 or not content.startswith(MAGIC):
            raise DamageError("it has no OPUS header")
        _, start, _, count = parse_header(content)
        if not (0 < count <= MAX_BLOCKS and 24 <= start <= len(content) - 12 * count):
            raise DamageError(f"its directory of {count} blocks does not fit in it")
        self._blocks: list[Block] = []
        for code, words, at in struct.iter_unpack("<3I", content[start : start + 12 * count]):
            if (end := at + 4 * words) > len(content):
                raise DamageError(f"it has {len(content):,} bytes, but a block ends at {end:,}")
            if code:  # the others are free space
                data = memoryview(content)[at:end]
                self._blocks.append(Block._make((*get_block_type(code), code >> 30 > 0, at, data)))

    def data(self) -> list[Block]:
        """The blocks of numbers, the current version of each first.

        A report has the same type as the data that it is about, but no status block.
        """
        found = [
            block
            for block in self._blocks
            if block.content and not block.parameters and block.part != _IMAGINARY
            if not block.layout or any(status.describes(block) for status in self._blocks)
        ]
        return sorted(found, key=lambda block: (not block.is_series, block.original, -block.start))

    def settings(self, beam: int) -> Parameters:
        """The parameters of one beam. Any that it lacks are taken from the other beam."""
        blocks = [block for block in self._blocks if block.parameters > _STATUS]
        blocks.sort(key=lambda b: ((b.beam == REFERENCE) == (beam == REFERENCE), not b.original))
        return {key: value for block in blocks for key, value in _parameters(block).items()}

    def values(self, block: Block) -> tuple[Array, Parameters]:
        """Read a row for each spectrum in the block, and the status block that fits them."""
        statuses = [status for status in self._blocks if status.describes(block)]
        statuses.sort(key=lambda status: (status.original != block.original, -status.start))
        errors = []
        for status in map(_parameters, statuses[:8]):
            try:
                return _values(block, status), status
            except DamageError as error:
                errors.append(error)
        raise errors[0] if errors else DamageError("its spectrum has no status block")


def number(parameters: Parameters, key: str, default: float | None = None) -> float:
    value: Any = parameters.get(key, default)
    try:
        if np.isfinite(result := float(value)):
            return result
    except (TypeError, ValueError):
        pass
    raise DamageError(f"its parameter {key.upper()} is {'missing' if value is None else value!r}")


def _parameters(block: Block) -> Parameters:
    from brukeropus.file.parse import parse_params

    data, at = bytes(block.data[:MAX_PARAMETER_BYTES]), 0
    while at + 8 <= len(data) and data[at : at + 3] != b"END":
        form, words = struct.unpack_from("<2h", data, at + 4)
        least = {0: 2, 1: 4}.get(form, 0)  # a size below zero would send the parser round for ever
        if not (data[at : at + 3].isascii() and least <= words <= (len(data) - at - 8) // 2):
            raise DamageError(f"the parameter at byte {block.start + at:,} is malformed")
        at += 8 + 2 * words
    return {
        key: text_of(value.encode("latin-1")) if isinstance(value, str) else value
        for key, value in parse_params(data[:at]).items()
    }


def _values(block: Block, status: Parameters) -> Array:
    from brukeropus.file.parse import parse_data

    points, form = int(number(status, "npt")), int(number(status, "dpf", 1))
    if form not in (1, 2):
        raise DamageError(f"its numbers are in the unknown format {form}")
    rows = _series(block.data, form) if block.is_series else parse_data(block.data, form)[None]
    if not 2 <= points <= rows.shape[1]:
        raise DamageError(f"it claims {points:,} points, and holds {rows.shape[1]:,}")
    rows = rows[:, -points:] if block.layout == _COMPACT else rows[:, :points]
    values = quiet_nans(rows * number(status, "csf", 1))
    # OPUS's own interferograms can contradict their extremes, and a series has no single pair.
    if block.content != INTERFEROGRAM and not block.is_series:
        _check_extremes(values, number(status, "mny", 0), number(status, "mxy", 0))
    return values


def _check_extremes(values: Array, low: float, high: float) -> None:
    found = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    slack = 1e-5 * max(abs(low), abs(high))
    if (low or high) and not np.allclose(found, (low, high), rtol=0, atol=slack):
        raise DamageError(
            f"its values run from {found[0]:.6g} to {found[1]:.6g}, "
            f"but it says {low:.6g} to {high:.6g}"
        )


def _series(data: memoryview, form: int) -> Array:
    """Read a series of spectra at a fixed stride.

    A table says which of those measured were kept.
    """
    from brukeropus.file.parse import parse_data

    if len(data) < 24:
        raise DamageError("its series has no header")
    _, count, start, size, gap, runs = struct.unpack_from("<6I", data)
    if not 24 + 8 * runs <= start <= len(data) or size % 4 or gap % 4 or start % 4 or not size:
        raise DamageError("the header of its series is malformed")
    kept = sum(b - a + 1 for a, b in struct.iter_unpack("<2i", data[24 : 24 + 8 * runs]))
    held = (len(data) - start) // (size + gap)
    if not held or (held < count and held != kept):
        raise DamageError(f"it claims {count:,} spectra, and holds {held:,}")
    count = min(count, held)
    rows: Array = parse_data(data[start : start + count * (size + gap)], form)
    if not count:
        raise DamageError("its series is empty")
    return rows.reshape(count, -1)[:, : size // 4]
