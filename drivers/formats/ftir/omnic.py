"""Thermo OMNIC spectra (.spa) and groups (.spg).

Thermo publishes no specification. The keys and unit codes are those that the SpectroChemPy
project worked out.
"""

import re
import struct
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.fourier import resolution_of
from ....algorithms.spectra import Kind, Spectra
from ....config.files import read_bytes
from ..dataset import Dataset, Numbered, Reader
from ..parsing import DamageError, as_metadata, text_of
from ..scales import scale_of
from .scans import Scans
from .values import MAX_BYTES, even_axis, quiet_nans

_MAGIC, _SERIES_MAGIC = b"Spectral Data File", b"Spectral Exte File"
_TABLE = 304
_HEADER, _DATA, _COMMENT, _HISTORY = 2, 3, 4, 27
_SAMPLE_SCAN, _REFERENCE_SCAN, _TITLE = 102, 103, 107
_PLACED = {_HEADER, _DATA, _COMMENT, _HISTORY, *range(100, 108), 130, 146}  # others hold no place
_EPOCH = datetime(1899, 12, 31, tzinfo=UTC)

_WAVENUMBERS, _POINTS, _RAMAN_SHIFT, _VOLTS = 1, 2, 32, 22
_UNITS = {
    _WAVENUMBERS: Unit.WAVENUMBER,
    _POINTS: Unit.CHANNEL,
    3: Unit.NANOMETRE,
    4: Unit.MICROMETRE,
    _RAMAN_SHIFT: Unit.WAVENUMBER,
}
_KINDS = {
    11: ("% reflectance", Kind.REFLECTANCE_PERCENT),
    12: ("log(1/R)", Kind.ABSORBANCE),
    15: ("single beam", Kind.COUNTS),
    16: ("% transmittance", Kind.TRANSMITTANCE_PERCENT),
    17: ("absorbance", Kind.ABSORBANCE),
    20: ("Kubelka-Munk", Kind.KUBELKA_MUNK),
    21: ("reflectance", Kind.REFLECTANCE),
    _VOLTS: ("volts", Kind.INTERFEROGRAM),
    26: ("photoacoustic", Kind.ARBITRARY),
    31: ("Raman intensity", Kind.ARBITRARY),
}
_NAMES = {
    "n-b weak": "norton-beer-weak",
    "n-b medium": "norton-beer-medium",
    "n-b strong": "norton-beer-strong",
    "power spectrum": "magnitude",
}


class _Header(NamedTuple):
    points: int
    x_code: int
    y_code: int
    first: float
    last: float
    scans: int
    transform_points: int
    reach: int  # the points after the centre burst
    laser: float  # cm-1
    spacing: float  # the laser's zero crossings from one point to the next

    @classmethod
    def parse(cls, block: memoryview) -> "_Header":
        layout = struct.Struct("<4xIB3xB3xff12xI4xII28xff")
        if len(block) < layout.size:
            raise DamageError("the header of a spectrum is too short")
        return cls._make(layout.unpack_from(block))

    @property
    def axis(self) -> Axis:
        return even_axis(self.first, self.last, self.points, _UNITS.get(self.x_code, Unit.UNKNOWN))


class _Member(NamedTuple):
    """One spectrum of a file."""

    header: _Header
    values: Array
    title: str
    acquired: str
    blocks: dict[int, memoryview]


def _is_group(head: bytes) -> bool:
    """Whether the file is a group, which has its own type code even with one spectrum."""
    form, spectra = struct.unpack_from("<H2xH", head.ljust(_TABLE, b"\0"), 288)
    return bool(form == 10 or spectra > 1)


def _members(content: bytes) -> list[_Member]:
    count = int.from_bytes(content[294:296], "little")
    table = content[_TABLE : _TABLE + 16 * count]
    if not content.startswith(_MAGIC) or not 0 < 16 * count == len(table):
        raise DamageError("its table of contents is cut short")
    group, claimed = _is_group(content[:_TABLE]), 0
    owned: dict[int, dict[int, memoryview]] = defaultdict(dict)
    for key, start, size, owner in struct.iter_unpack("<HIIH4x", table):
        if key not in _PLACED:
            continue
        if start + size > len(content):
            raise DamageError(
                f"it has {len(content):,} bytes, but a block ends at {start + size:,}"
            )
        if key in (_DATA, _SAMPLE_SCAN) and (claimed := claimed + size) > len(content):
            raise DamageError("its blocks overlap")
        blocks = owned[owner if group else 0]
        if key in (_HEADER, _DATA) and key in blocks:
            raise DamageError("it lists one spectrum twice")
        blocks.setdefault(key, memoryview(content)[start : start + size])
    members = [
        _member(blocks, content[30:286] + content[296:300])
        for blocks in owned.values()
        if _HEADER in blocks or _DATA in blocks or _TITLE in blocks
    ]
    if not members:
        raise DamageError("it lists no spectrum")
    return members


def _member(blocks: dict[int, memoryview], file_label: bytes) -> _Member:
    if _HEADER not in blocks or _DATA not in blocks:
        raise DamageError("a spectrum lacks its header or its values")
    header, values = _Header.parse(blocks[_HEADER]), _floats(blocks[_DATA])
    if header.points != len(values) or header.points < 2:
        raise DamageError(f"a spectrum claims {header.points:,} points, and holds {len(values):,}")
    label = bytes(blocks[_TITLE][:260]) if _TITLE in blocks else file_label
    seconds = int.from_bytes(label[256:260], "little")
    acquired = (_EPOCH + timedelta(seconds=seconds)).isoformat() if seconds else ""
    return _Member(header, values, text_of(label[:256]), acquired, blocks)


def _floats(block: memoryview) -> Array:
    """Read a block of float32. Regions that the user blanked are NaN."""
    return quiet_nans(np.frombuffer(block, "<f4", len(block) // 4).astype(np.float32))


def _read(path: Path) -> list[Dataset]:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_SERIES_MAGIC):
        raise InputError(f"{path} is an OMNIC series (.srs). Split it into .spa files in OMNIC.")
    members = _members(content)
    named = zip(Numbered(path.stem, len(members)), members, strict=True)
    runs = groupby(named, lambda pair: pair[1].header[:5])  # a group may mix axes and kinds
    return [_dataset(path, content, dict(run)) for _, run in runs]


def _dataset(path: Path, content: bytes, members: dict[str, _Member]) -> Dataset:
    first = next(iter(members.values()))
    header, group = first.header, _is_group(content[:_TABLE])
    values = np.array([member.values for member in members.values()])
    label, kind = _KINDS.get(header.y_code, (f"code {header.y_code}", Kind.UNKNOWN))
    if kind is Kind.INTERFEROGRAM and header.axis.unit.is_optical:
        kind = Kind.ARBITRARY
    kind, inferred = scale_of(kind, values)
    columns = {
        "title": [member.title for member in members.values()],
        "acquired": [member.acquired for member in members.values()],
    }
    facts = {
        "title": first.title if len(members) == 1 else text_of(content[30:286]),
        "acquired": first.acquired,
        "comment": text_of(bytes(first.blocks.get(_COMMENT, b"")[:4096])),
        "scans": header.scans or None,
        "x_label": "Raman shift" if header.x_code == _RAMAN_SHIFT else None,
        "y_label": label,
    }
    return Dataset(
        Spectra(values, header.axis, kind),
        path,
        "omnic-spg" if group else "omnic-spa",
        list(members),
        columns if group else {},
        as_metadata(facts),
        inferred,
    )


def read_scans(path: Path) -> list[Scans]:
    content = read_bytes(path, MAX_BYTES)

    def scans(name: str, member: _Member, key: int, reference: Scans | None = None) -> Scans | None:
        if key not in member.blocks or len(values := _floats(member.blocks[key])) < 2:
            return None
        header = member.header._replace(
            points=len(values), x_code=_POINTS, y_code=_VOLTS, first=0, last=len(values) - 1
        )
        dataset = _dataset(path, content, {name: member._replace(header=header, values=values)})
        return Scans(dataset, _settings(member), reference)

    members, found = _members(content), []
    for name, member in zip(Numbered(path.stem, len(members)), members, strict=True):
        reference = scans(name, member, _REFERENCE_SCAN)
        key = _DATA if member.header.y_code == _VOLTS else _SAMPLE_SCAN
        found.append(scans(name, member, key, reference) or reference)
    if any(found) and not all(found):
        raise InputError(f"{path}: spectrum {found.index(None) + 1} has no interferogram.")
    return list(filter(None, found))


def _settings(member: _Member) -> dict[str, Any]:
    """The settings of the transform that the file states.

    The window and phase are named only after reprocessing. `Fourier` has OMNIC's defaults.
    """
    header = member.header
    if not (header.laser > 0 and header.spacing > 0 and header.reach):
        return {}
    limit = header.laser / header.spacing
    settings: dict[str, Any] = {
        "folding_limit": limit,
        "resolution": resolution_of(header.reach, limit),
        "zero_fill": max(1, header.transform_points >> (2 * header.reach - 1).bit_length()),
    }
    if header.x_code == _WAVENUMBERS:
        settings["span"] = header.first, header.last
    history = text_of(bytes(member.blocks.get(_HISTORY, b"")[-65536:])).casefold()
    for key, label in (("apodisation", "apodization"), ("phase", "phase correction")):
        if names := re.findall(rf"{label}:\t([^\r\n]+)", history):
            settings[key] = _NAMES.get(name := names[-1].strip(), name)
    return settings


def _recognises_spectrum(path: Path, head: bytes) -> bool:
    return head.startswith(_SERIES_MAGIC) or (head.startswith(_MAGIC) and not _is_group(head))


SPECTRUM_READER = Reader("omnic-spa", _recognises_spectrum, _read)
GROUP_READER = Reader(
    "omnic-spg", lambda path, head: head.startswith(_MAGIC) and _is_group(head), _read
)
