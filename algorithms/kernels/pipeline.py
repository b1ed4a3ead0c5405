"""The one compiled loop that runs any stretch of fused preprocessing steps.

Spectra are read a tile at a time, taken through every step while the tile is in the first-level
cache, and written once. However long the chain, memory sees one read and one write.
"""

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array
from ..program import Code, Program
from . import tile as steps
from .jit import inline, kernel
from .lanes import LANES, prefetch, transpose
from .threads import over_rows

_COUNTS = np.dtype(np.uint16)


@inline
def _load(rows: Array, dark: Array, reference: Array, start: int, size: int, out: Array) -> None:
    """Load `size` values from `start` on.

    With a reference, they become (counts - dark) / (reference - dark).
    """
    real = out.dtype.type
    if len(reference) == 0:
        source = rows[start:]
        for i in range(size):
            out[i] = source[i]
        return
    done = 0
    while done < size:  # one long loop for each stretch in which the references do not wrap
        at = start + done
        counts, target = rows[at:], out[done:]
        low, high = dark[at % len(dark) :], reference[at % len(reference) :]
        stretch = min(size - done, len(low), len(high))
        for i in range(stretch):
            span = real(high[i]) - real(low[i])
            target[i] = (real(counts[i]) - real(low[i])) / (span if span > 0 else real(np.nan))
        done += stretch


@inline
def _to_tile(rows: Array, spectra: int, n: int, tile: Array) -> None:
    if spectra == LANES and n >= LANES:
        for block in range(0, n, LANES):
            j = min(block, n - LANES)  # the last square overlaps the one before
            transpose(rows, j, n, tile, j * LANES, LANES)
    else:
        tile[: n * LANES] = 1
        for s in range(spectra):
            for j in range(n):
                tile[j * LANES + s] = rows[s * n + j]


@inline
def _from_tile(tile: Array, spectra: int, n: int, rows: Array, start: int) -> None:
    if spectra == LANES and n >= LANES:
        for block in range(0, n, LANES):
            j = min(block, n - LANES)
            transpose(tile, j * LANES, LANES, rows, start + j, n)
    else:
        for s in range(spectra):
            for j in range(n):
                rows[start + s * n + j] = tile[j * LANES + s]


@inline
def _apply(code: int, tile: Array, n: int, numbers: Array) -> None:
    if code == Code.SCALE:
        steps.scale(tile, n, numbers[0])
    elif code == Code.MINUS_LOG10:
        steps.minus_log10(tile, n)
    elif code == Code.EXP10_MINUS:
        steps.exp10_minus(tile, n)
    elif code == Code.KUBELKA_MUNK:
        steps.kubelka_munk(tile, n)
    elif code == Code.KUBELKA_MUNK_INVERSE:
        steps.kubelka_munk_inverse(tile, n)
    elif code == Code.SNV:
        steps.snv(tile, n)
    elif code == Code.MSC:
        steps.msc(tile, n, numbers)
    elif code == Code.PROJECT_OUT:
        steps.project_out(tile, n, numbers)
    elif code == Code.UNIT_AREA:
        steps.unit_area(tile, n, numbers)
    elif code == Code.UNIT_LENGTH:
        steps.unit_length(tile, n)
    elif code == Code.UNIT_PEAK:
        steps.unit_peak(tile, n)
    elif code == Code.UNIT_RANGE:
        steps.unit_range(tile, n)


@inline
def _fetch(array: Array, start: int, size: int) -> None:
    for line in range((size * array.itemsize + 63) // 64):
        prefetch(array, start + line * (64 // array.itemsize))


@kernel
def _run(
    rows: Array,
    dark: Array,
    reference: Array,
    program: Program,
    out: Array,
    start: int,
    stop: int,
    here: Array,
    spare: Array,
) -> None:
    size, parts = LANES * program.width, len(program.table)
    share = size // max(parts, 1)
    per_pixel = len(dark) == len(reference) == len(rows)
    for first in range(start, stop, LANES):
        spectra, n = min(LANES, stop - first), program.width
        _load(rows, dark, reference, first * n, spectra * n, spare)
        _to_tile(spare, spectra, n, here)
        for i in range(parts):
            # Before each step, ask for a share of the next tile: memory then works meanwhile.
            ahead = first * program.width + size + i * share
            _fetch(rows, ahead, share)
            _fetch(out, ahead - size, share)
            if per_pixel:
                _fetch(dark, ahead, share)
                _fetch(reference, ahead, share)
            code, outputs, begin, end = program.table[i]
            if code == Code.COMBINE:
                steps.combine(here, program.windows[begin:end], program.numbers, spare)
                here, spare, n = spare, here, outputs
            else:
                _apply(code, here, n, program.numbers[begin:end])
        _from_tile(here, spectra, n, out, first * n)


def _tiles(program: Program) -> tuple[Array, Array]:
    """Room for two of the widest tile, starting on a cache line so that no band straddles two."""
    size = program.widest * LANES
    buffer = np.empty(2 * size + LANES, program.numbers.dtype)
    start = -buffer.ctypes.data % 64 // buffer.itemsize
    return buffer[start : start + size], buffer[start + size :]


def _flat(array: Array, dtype: DTypeLike) -> Array:
    """Flatten an array into the one form that the loop is compiled for.

    It is always read-only, so that arrays from files and sockets need no compilation of their own.
    """
    flat = np.asarray(array, dtype, "C").reshape(-1)
    flat = flat if flat.flags.aligned else flat.copy()
    flat.setflags(write=False)
    return flat


def run(program: Program, rows: Array, dark: Array, reference: Array, out: Array) -> None:
    """Run `program` over `rows`, into `out`.

    `dark` and `reference` repeat down the rows. Empty ones are not used.
    """
    real = program.numbers.dtype
    # A camera's 16-bit counts are read as they are.
    counts = rows.dtype == _COUNTS and real == np.float32
    standards = _COUNTS if counts and dark.dtype == reference.dtype == _COUNTS else real
    source, target = _flat(rows, _COUNTS if counts else real), out.reshape(-1)
    low, high = _flat(dark, standards), _flat(reference, standards)

    def work(start: int, stop: int) -> None:
        _run(source, low, high, program, target, start, stop, *_tiles(program))

    over_rows(work, source.size // program.width, program.width)
