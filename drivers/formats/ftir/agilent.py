"""Agilent focal-plane-array images, from Resolutions Pro.

A tile holds bare numbers: spectra (.dat, or .dmd in a mosaic) or interferograms (.seq, .drd).
What they mean is in a description beside it (.bsp, or .dmt for a mosaic).

agilent-format loads the tiles. They are found and checked here, because it fills a missing one
with NaN, trusts the description's sizes, and loses files with a dot or a bracket in their name.
"""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.fourier import resolution_of
from ....algorithms.spectra import Cube, Kind
from ....config.files import read_bytes
from ..dataset import Dataset, Numbered, Reader
from ..parsing import OLE, DamageError, as_metadata, text_of
from ..scales import scale_of
from .scans import Scans
from .values import even_axis, quiet_nans

MAX_CUBE_BYTES = 8 << 30
MAX_DESCRIPTION_BYTES = 256 << 20
_TILE_MAGIC = b"\0rG\0"
_PREAMBLE = 1020
_SPECTRAL_SCALE = 2200  # where the description's first scale is
_VERSION = b"1.00"  # which opens every scale
_KINDS = {
    "absorbance": Kind.ABSORBANCE,
    "log(1/r)": Kind.ABSORBANCE,
    "transmittance": Kind.TRANSMITTANCE,
    "%transmittance": Kind.TRANSMITTANCE_PERCENT,
    "reflectance": Kind.REFLECTANCE,
    "%reflectance": Kind.REFLECTANCE_PERCENT,
    "kubelka-munk": Kind.KUBELKA_MUNK,
    "response": Kind.COUNTS,
}
_FACTS = {
    "acquired": "Time Stamp",
    "operator": "User Stamp",
    "instrument": "FPA Camera Type",
    "optics": "OpticsMode",
    "resolution": "Resolution",
    "scans": "Scans",
}


class _Scale(NamedTuple):
    """An axis whose point k lies at (first + k) * step: in cm-1, or an interferogram's cm."""

    step: float
    first: int
    points: int


class _Description:
    """The .bsp or .dmt file that describes an image.

    Its values are found by the names before them, and not by walking the OLE container.
    """

    def __init__(self, path: Path) -> None:
        self.name, self._content = path.name, read_bytes(path, MAX_DESCRIPTION_BYTES)
        sector = 1 << int.from_bytes(self._content[30:31])
        if not self._content.startswith(OLE) or len(self._content) % sector:
            raise DamageError(f"{self.name} is not a whole description of an image")

    def scale(self, interferogram: bool) -> _Scale:
        at = _SPECTRAL_SCALE
        if interferogram:
            named = next(self._after("Interferogram"), len(self._content))
            at = self._content.find(_VERSION, named)
        if not 0 <= at <= len(self._content) - 40:
            raise DamageError(f"{self.name} gives no axis")
        return _Scale._make(struct.unpack_from("<16xd4xi4xi", self._content, at))

    def setting(self, name: str) -> str:
        return next(filter(None, (self._string(at + 32) for at in self._after(name))), "")

    @property
    def kind(self) -> Kind:
        """The kind of the values, from the y label that follows the x label."""
        labels = (self._string(at).casefold().replace(" ", "") for at in self._after("Wavenumber"))
        return next((_KINDS[label] for label in labels if label in _KINDS), Kind.UNKNOWN)

    def _after(self, name: str) -> Iterator[int]:
        key = re.escape(struct.pack("<I", len(name)) + name.encode())
        return (match.end() for match in re.finditer(key, self._content))

    def _string(self, at: int) -> str:
        """Read the string at `at`, whose length is given twice.

        It is blank if the container has split it over two sectors.
        """
        mark, size, again = struct.unpack("<3I", self._content[at : at + 12].ljust(12, b"\0"))
        value = self._content[at + 12 : at + 12 + min(size, 256)]
        return text_of(value) if (mark, size) == (4, again) and min(value, default=0) >= 32 else ""


def _beside(path: Path, ending: str) -> list[Path]:
    """The files named as `path` is, up to the pattern `ending`. The software changes the case."""
    pattern = re.compile(re.escape(path.stem) + ending, re.IGNORECASE)
    try:
        return sorted(file for file in path.parent.iterdir() if pattern.fullmatch(file.name))
    except OSError:
        return []


def _tile_shape(path: Path) -> tuple[int, int]:
    """The points of each pixel, and the pixels along a side."""
    with path.open("rb") as file:
        head = file.read(_PREAMBLE)
    if len(head) < _PREAMBLE or not head.startswith(_TILE_MAGIC):
        raise DamageError(f"{path.name} has no tile header")
    points, side, other_side = struct.unpack_from("<9xI11xHH", head)
    size, claimed = path.stat().st_size, _PREAMBLE + 4 * points * side * side
    if size != claimed or side != other_side or not side or points < 2:
        raise DamageError(
            f"{path.name} claims {side} x {other_side} pixels of {points:,} points, "
            f"and has {size:,} bytes"
        )
    return points, side


def _mosaic(path: Path, description: _Description, suffix: str) -> list[list[Path]]:
    """Find a mosaic's tiles, line by line.

    Their numbers run from the top, but the lines in each from the bottom.
    """
    found = {
        (int(tile.stem[-9:-5]), int(tile.stem[-4:])): tile
        for tile in _beside(path, r"_[0-9]{4}_[0-9]{4}" + re.escape(suffix))
    }
    counts = []
    for place, name in enumerate(("MosaicExtentX", "MosaicExtentY")):
        said = description.setting(name)
        seen = max((at[place] + 1 for at in found), default=1)
        counts.append(max(seen, int(said) if re.fullmatch("[0-9]{1,4}", said) else 1))
    across, down = counts
    for x, y in ((x, y) for x in range(across) for y in range(down)):
        if (x, y) not in found:
            raise DamageError(f"its tile {path.stem}_{x:04}_{y:04}{suffix} is not beside it")
    return [[found[x, y] for x in range(across)] for y in reversed(range(down))]


def _stitch(path: Path, tiles: list[list[Path]], points: int) -> Array:
    from agilent_format import make_tile_loader

    side = _tile_shape(tiles[0][0])[1]
    for tile in (tile for line in tiles for tile in line):
        if _tile_shape(tile) != (points, side):
            raise DamageError(f"{tile.name} is not the {points:,} points a pixel described")
    shape = (len(tiles) * side, len(tiles[0]) * side, points)
    if (size := 4 * shape[0] * shape[1] * points) > MAX_CUBE_BYTES:
        raise InputError(f"{path} is {size / 2**30:.1f} GiB; the limit is {MAX_CUBE_BYTES >> 30}.")
    try:
        cube = np.empty(shape, np.float32)
        for y, x in np.ndindex(len(tiles), len(tiles[0])):
            values = make_tile_loader(tiles[y][x], points, side)()
            cube[y * side : (y + 1) * side, x * side : (x + 1) * side] = quiet_nans(values)
    except MemoryError:
        raise InputError(f"{path} needs {size / 2**30:.1f} GiB of free memory.") from None
    except ValueError:
        raise DamageError("a tile changed while it was read") from None
    return cube


def _locate(path: Path, raw: bool) -> tuple[_Description, list[list[Path]], bool]:
    """The description, the tiles, and whether they are interferograms, which `raw` asks for."""
    with path.open("rb") as file:
        is_tile = file.read(4) == _TILE_MAGIC
    if not is_tile:
        description = _Description(path)
        has = {s: bool(_beside(path, rf"_[0-9_]{{9}}\.{s}")) for s in ("dmd", "drd")}
        if path.suffix.lower() == ".bsp" and not any(has.values()):
            raise InputError(f"{path} only describes an Agilent image. Give its .dat or .seq file.")
        raw = raw or (has["drd"] and not has["dmd"])
        return description, _mosaic(path, description, ".drd" if raw else ".dmd"), raw
    if not (descriptions := _beside(path, r"\.bsp")):
        if path.suffix.lower() in (".dmd", ".drd", ".dms"):
            raise InputError(f"{path} is part of an Agilent mosaic. Give its .dmt file.")
        raise InputError(f"{path} is an Agilent image, and needs {path.stem}.bsp beside it.")
    description = _Description(descriptions[0])
    if raw:
        path = next(iter(_beside(path, r"\.seq")), path)
    spectral = _tile_shape(path)[0] == description.scale(False).points
    return description, [[path]], path.suffix.lower() == ".seq" or not spectral


def _dataset(path: Path, description: _Description, tiles: list[list[Path]], raw: bool) -> Dataset:
    step, first, points = description.scale(raw)
    values = _stitch(path, tiles, points)
    kind, inferred = scale_of(Kind.INTERFEROGRAM if raw else description.kind, values)
    if raw:
        axis = Axis(np.arange(points), Unit.CHANNEL)
    else:
        axis = even_axis(step * first, step * (first + points - 1), points, Unit.WAVENUMBER)
    facts = {fact: description.setting(name) for fact, name in _FACTS.items()}
    ids = Numbered(path.stem, values.shape[0] * values.shape[1])
    return Dataset(
        Cube(values, axis, kind), path, "agilent-fpa", ids, {}, as_metadata(facts), inferred
    )


def _read(path: Path) -> list[Dataset]:
    return [_dataset(path, *_locate(path, raw=False))]


def read_scans(path: Path) -> list[Scans]:
    description, tiles, raw = _locate(path, raw=True)
    if not raw:
        return []
    dataset = _dataset(path, description, tiles, raw)
    scan, spectrum = description.scale(True), description.scale(False)
    reach = scan.first + scan.points - 1
    if not (scan.step > 0 and reach > 0):
        raise DamageError(f"{description.name} gives no path difference")
    limit, last = 0.5 / scan.step, spectrum.first + spectrum.points - 1
    settings: dict[str, Any] = {
        "folding_limit": limit,
        "resolution": resolution_of(reach, limit),
        "span": (spectrum.step * spectrum.first, spectrum.step * last),
    }
    if window := description.setting("Apodization Type"):
        settings["apodisation"] = "-".join(window.casefold().removesuffix(" term").split())
    if (factor := description.setting("Zero Filling Factor")) in ("2", "4", "8"):
        settings["zero_fill"] = int(factor)
    return [Scans(dataset, settings)]


def _recognises(path: Path, head: bytes) -> bool:
    if head.startswith(_TILE_MAGIC):  # with only an ENVI header beside it, it is an ENVI file
        return bool(_beside(path, r"\.bsp") or not _beside(path, r"(\.dat)?\.hdr"))
    described = head[_SPECTRAL_SCALE:].startswith(_VERSION) or path.suffix.lower() == ".dmt"
    return head.startswith(OLE) and described


def _companions(path: Path) -> list[Path]:
    """List the other files of an image.

    Raw interferograms count too, beside their spectra: they are the same measurement.
    """
    endings = {
        ".dat": r"\.(bsp|hdr|seq)",
        ".seq": r"\.bsp",
        ".dmt": r"(_[0-9]{4}_[0-9]{4}\.d[mr]d|\.dm[si])",
    }
    ending = endings.get(path.suffix.lower())
    return _beside(path, ending) if ending else []


READER = Reader("agilent-fpa", _recognises, _read, _companions)
