"""Galactic (Thermo GRAMS) SPC: old and new, in either byte order, with any layout of x."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind
from ....config.files import read_bytes
from ..dataset import Dataset
from ..parsing import OLE
from ..scales import Scale, scale_of
from .assembly import Trace, peak_list, to_datasets
from .binary import Bytes
from .spc_header import FLOATING, NEW, NEW_BIG_ENDIAN, OLD, Flag, Header, read_header, read_log
from .titles import kind_named

MAX_BYTES = 2 << 30
MAX_SUBFILES = 1_000_000
_SUBHEADER = 32


class _Subfile(NamedTuple):
    x: Array | None
    y: Array
    z: float
    next_z: float


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is SPC.

    The format's only mark is one byte, so under another name the x range must be sane too.
    """
    named = path.suffix.lower() == ".spc"
    if head.startswith(OLE):
        return named
    if len(head) < 32 or head[1] not in (NEW, NEW_BIG_ENDIAN, OLD) or 0 not in head[:32]:
        return False
    first, last = _opened(head).unpack("ff" if head[1] == OLD else "dd", 8, "the header")
    sane = first != last and all(x == 0 or 1e-6 < abs(x) < 1e9 for x in (first, last))
    return named or sane


def read(path: Path) -> list[Dataset]:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(OLE):
        raise InputError(
            "This is a Shimadzu UVProbe file, which shares only its extension with Galactic SPC. "
            "In UVProbe, save it as a Data Print Table (.txt), and use that."
        )
    file = _opened(content)
    header = read_header(file)
    subfiles = list(_subfiles(file, header))
    if not any(len(subfile.y) for subfile in subfiles):
        raise InputError("The file holds no points.")
    scale = _scale(header, subfiles)
    # An interferogram's x is that of the spectrum which it will give.
    misnamed = scale.kind is Kind.INTERFEROGRAM and header.unit.is_optical
    unit = Unit.UNKNOWN if misnamed else header.unit
    shared = None if Flag.X_PER_SUBFILE in header.flags else _shared_axis(file, header, unit)
    traces = []
    for (x, y, *_), z in zip(subfiles, _z(header, subfiles), strict=True):
        columns = {"z": f"{z:.7g}"} if len(subfiles) > 1 else {}
        if shared is not None:
            traces.append(Trace(y, shared, scale, columns=columns))
        elif x is not None and len(x):  # a scan in which no peak was found is empty
            traces.append(Trace(*peak_list(x, y, unit), scale, columns=columns))
    titles = {"x title": header.x_titles, "y title": header.y_titles}
    metadata = read_log(file, header.log)
    metadata |= {name: own or coded for name, (own, coded) in titles.items()}
    metadata |= {name: text for name, text in header.metadata.items() if text}
    return to_datasets(path, "spc", traces, metadata)


def _opened(content: bytes) -> Bytes:
    return Bytes(memoryview(content), ">" if content[1:2] == bytes([NEW_BIG_ENDIAN]) else "<")


def _shared_axis(file: Bytes, header: Header, unit: Unit) -> Axis:
    if Flag.X_LISTED in header.flags:
        return Axis(file.array("f4", header.points, header.size, "the x values"), unit)
    return Axis(np.linspace(header.first, header.last, header.points), unit)


def _count(file: Bytes, header: Header, start: int) -> int:
    """How many subfiles there are. Some programs write several and do not set the flag."""
    size = _SUBHEADER + max(header.points, 0) * (2 if Flag.SHORT_Y in header.flags else 4)
    room, flagged = (len(file) - start) / size, Flag.MULTIPLE in header.flags
    if header.subfiles is None:
        count = int(np.ceil(room)) if flagged else 1
    else:
        count = header.subfiles if flagged or header.subfiles <= room else 1
    if count > MAX_SUBFILES:
        raise InputError(f"The header claims {count:,} subfiles; the limit is {MAX_SUBFILES:,}.")
    return max(count, 1)


def _subfiles(file: Bytes, header: Header) -> Iterator[_Subfile]:
    own_x = Flag.X_PER_SUBFILE in header.flags
    at = header.size + (4 * header.points if Flag.X_LISTED in header.flags and not own_x else 0)
    count, taken = _count(file, header, at), 0
    directory = None
    if own_x and count > 1 and header.points > header.size:
        directory = file.array("u4", 3 * count, header.points, "the directory")[::3].tolist()
    for index in range(count):
        what = f"spectrum {index + 1} of {count}"
        start = directory[index] if directory else at
        exponent, z, next_z, points = file.unpack("xb2xff4xI12x", start, what)
        if header.exponent == FLOATING or (count == 1 and Flag.MULTIPLE not in header.flags):
            exponent = header.exponent
        at, x = start + _SUBHEADER, None
        if own_x:
            x = file.array("f4", points, at, what).astype(np.float64)
            at += 4 * points
        y, size = _ordinates(file, header, exponent, points if own_x else header.points, at, what)
        at += size
        taken += at - start
        if taken > len(file) or start < header.size:
            raise InputError("The directory of subfiles is damaged: they overlap.")
        yield _Subfile(x, y, z, next_z)


def _ordinates(
    file: Bytes, header: Header, exponent: int, points: int, at: int, what: str
) -> tuple[Array, int]:
    """The values and their size on disk. Whole numbers are fractions of 2 to the exponent."""
    if exponent == FLOATING:
        return file.array("f4", points, at, what).astype(np.float32, copy=False), 4 * points
    if Flag.SHORT_Y in header.flags:
        return file.array("i2", points, at, what) * 2.0 ** (exponent - 16), 2 * points
    whole = file.array("i4", points, at, what)
    if header.old:  # the high word comes first
        whole = whole.view("<u2").reshape(-1, 2)[:, ::-1].copy().view("<i4")[:, 0]
    return whole * 2.0 ** (exponent - 32), 4 * points


def _z(header: Header, subfiles: Sequence[_Subfile]) -> list[float]:
    """Each subfile's time or place. An even series gives only its start and step."""
    if header.flags & (Flag.RANDOM_Z | Flag.ORDERED_Z):
        return [subfile.z for subfile in subfiles]
    first = subfiles[0]
    step = header.z_step or first.next_z - first.z
    return [first.z + index * step for index in range(len(subfiles))]


def _scale(header: Header, subfiles: Sequence[_Subfile]) -> Scale:
    """Work out one kind for the whole file.

    Judged alone, a dark spectrum in percent would be taken for a fraction.
    """
    some = [subfile.y for subfile in subfiles if len(subfile.y)]
    some = some[:: -(-len(some) // 1024)]
    values = np.concatenate(some) if Flag.X_PER_SUBFILE in header.flags else np.stack(some)
    own, coded = map(kind_named, header.y_titles)
    return scale_of(coded if own is Kind.UNKNOWN else own, values)
