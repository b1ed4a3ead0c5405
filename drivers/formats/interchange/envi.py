"""ENVI images and spectral libraries: a text header, and a raw binary that is memory-mapped."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ....algorithms.arrays import Array, Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube, Kind, Spectra
from ..dataset import Dataset, Numbered
from ..parsing import as_metadata
from ..scales import Scale, scale_of
from .envi_header import COLUMN, COLUMN_NAMES, IDS, INTERLEAVES, KIND, Header, is_header
from .titles import kind_named, unit_named

MAX_BYTES = 1 << 40
MAX_COPIED_BYTES = 4 << 30  # for a cube that must be scaled or sorted, and so cannot stay mapped
MAX_BANDS = 1 << 24
BINARY_SUFFIXES = (
    *("", ".img", ".dat", ".raw", ".bil", ".bip", ".bsq"),
    *(".bin", ".sli", ".cube", ".envi", ".hyspex", ".float"),
)
_NAMED_POSITION = re.compile(
    r"(?:.*[(: ])?(\d+\.?\d*) ?(nm|um|cm-1|nanometers|micrometers)\)?", re.I
)


def recognises(path: Path, head: bytes) -> bool:
    return is_header(head) or header_beside(path) is not None


def header_beside(binary: Path) -> Path | None:
    """Find a binary's header.

    `scan.raw` goes with `scan.raw.hdr` or `scan.hdr`; `scan.png` does not.
    """
    stems = [binary.name, *([binary.stem] if binary.suffix.lower() in BINARY_SUFFIXES else [])]
    headers = (binary.parent / (stem + suffix) for stem in stems for suffix in (".hdr", ".HDR"))
    return next(filter(_holds_header, headers), None)


def binaries_beside(header: Path) -> list[Path]:
    found: list[Path] = []
    for suffix in (*BINARY_SUFFIXES, *map(str.upper, BINARY_SUFFIXES)):
        path = header.parent / (header.stem + suffix)
        with suppress(OSError):
            if path.is_file() and not any(map(path.samefile, (header, *found))):
                found.append(path)
    return found


def sample_name(header: Path) -> str:
    """The sample that a header describes: `scan`, for both `scan.hdr` and `scan.raw.hdr`."""
    stem = Path(header.stem)
    return stem.stem if stem.suffix.lower() in BINARY_SUFFIXES else stem.name


def read(path: Path) -> list[Dataset]:
    """Read an ENVI file, given either its header or its binary."""
    header_path = path if _holds_header(path) else header_beside(path)
    if header_path is None:
        path.stat()
        raise InputError("This is not an ENVI header, and has none beside it.")
    header = Header.read(header_path)
    values = _map(header, _binary(header, path) if path == header_path else path)
    library = "spectral library" in header.word("file type") and values.shape[2] == 1
    if library:
        values = values[:, :, 0]
    elif IDS in header.fields and len(values) == 1:
        values = values[0]
    metadata = {
        "title": header.text("description"),
        **{k: v for k, v in header.fields.items() if k != "wavelength" and "spectraqc" not in k},
    }
    x, unit = _positions(header, values.shape[-1])
    if (np.diff(x) < 0).any() and (np.diff(x) > 0).any():
        metadata["warning"] = "The bands overlap, as those of two detectors do, and were sorted."
        x, values = np.sort(x), _copyable(values)[..., np.argsort(x)]
    values, (kind, inferred) = _scaled(header, values)
    signal = (Cube if values.ndim == 3 else Spectra)(values, Axis(x, unit), kind)
    ids, columns = _names(header, header_path, math.prod(values.shape[:-1]))
    return [Dataset(signal, path, "envi", ids, columns, as_metadata(metadata), inferred)]


def _holds_header(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return is_header(stream.read(256))
    return False


def _binary(header: Header, path: Path) -> Path:
    found = binaries_beside(path)
    if not found:
        raise InputError(
            f"The header has no binary beside it, such as {path.stem}.img, .raw or .dat. "
            "Copy both files."
        )
    size = header.offset + math.prod(header.shape) * header.dtype.itemsize
    fitting = [binary for binary in found if binary.stat().st_size == size]
    if len(fitting) > 1:
        names = " and ".join(binary.name for binary in fitting)
        raise InputError(f"The header fits both {names}. Name the binary that you mean.")
    return (fitting or found)[0]


def _map(header: Header, binary: Path) -> Array:
    """A read-only view of the binary as (lines, samples, bands), whatever its interleave."""
    shape, dtype, order = header.shape, header.dtype, INTERLEAVES[header.interleave]
    if header.integer("file compression", 0, default=0):
        raise InputError("The binary is compressed. Unpack it, and set 'file compression = 0'.")
    for name in ("major frame offsets", "minor frame offsets"):
        if set(header.items(name)) - {"0"}:
            raise InputError(f"{name!r} are not supported. Save the image again without them.")
    needed, held = math.prod(shape) * dtype.itemsize, binary.stat().st_size - header.offset
    claim = (
        f"{shape[0]:,} lines, {shape[1]:,} samples and {shape[2]:,} bands of {dtype.name} take "
        f"{needed:,} bytes"
    )
    if needed > MAX_BYTES:
        raise InputError(f"{claim}; the limit is {MAX_BYTES >> 30:,} GiB.")
    if held < needed:
        raise InputError(f"{claim}, but {binary.name} holds {max(held, 0):,}: it is cut short.")
    # Padding is harmless. Room for one more line, sample or band means a wrong header.
    if held - needed >= needed // max(shape):
        raise InputError(f"{claim}, but {binary.name} holds {held:,}. Correct the header.")
    mapped = np.memmap(binary, dtype, "r", header.offset, tuple(shape[i] for i in order))
    return mapped.transpose(np.argsort(order).tolist())


def _positions(header: Header, bands: int) -> tuple[Floats, Unit]:
    """Read the band positions and their unit.

    They come from `wavelength`, or from band names such as `Band 1 (950.2 nm)`, or else are 1, 2,
    3...
    """
    if bands > MAX_BANDS:
        raise InputError(f"There are {bands:,} bands; the limit is {MAX_BANDS:,}.")
    words = header.text("wavelength").replace(",", " ").split()
    titles = [header.word("wavelength units"), *header.items("z plot titles")[:1]]
    if header.word("description") == "ir image" and header.offset == 1020:
        titles.append("cm-1")  # Agilent's FT-IR software writes this header, and names no unit
    if not words:
        named = [_NAMED_POSITION.fullmatch(name[:200]) for name in header.items("band names")]
        found = [match for match in named if match]
        if len(found) != bands:
            return np.arange(1.0, bands + 1), Unit.CHANNEL
        words, titles = [match[1] for match in found], [found[0][2]]
    if len(words) != bands:
        raise InputError(f"The header lists {len(words):,} wavelengths for {bands:,} bands.")
    try:
        x = np.array([float(word) for word in words])
    except ValueError as error:
        raise InputError(f"A wavelength is not a number ({str(error)[:80]}).") from None
    units = (unit for unit in map(unit_named, titles) if unit is not Unit.UNKNOWN)
    return x, next(units, Unit.UNKNOWN)


def _scaled(header: Header, values: Array) -> tuple[Array, Scale]:
    """Apply the header's scale factor, and work out the kind of the values.

    Whole numbers are a camera's counts, unless the header says what else they are.
    """
    if header.word(KIND) in list(Kind):
        return values, Scale(Kind(header.word(KIND)))
    if word := header.word("reflectance scale factor"):
        factor = math.nan
        with suppress(ValueError):
            factor = float(word)
        if not 1e-30 < factor < 1e30:
            raise InputError(f"'reflectance scale factor' is {word[:40]!r}, not a positive number.")
        if factor == 100:
            return values, Scale(Kind.REFLECTANCE_PERCENT)
        if factor != 1:
            precision = np.result_type(values.dtype, np.float32)
            values = np.divide(_copyable(values), factor, dtype=precision)
        if values.dtype.kind == "f":
            return values, Scale(Kind.REFLECTANCE)
    title = "".join(header.items("z plot titles")[1:2]) or header.word("data units")
    scale = scale_of(kind_named(title), values)
    is_counts = values.dtype.kind in "iu" and scale.kind is Kind.UNKNOWN
    return values, Scale(Kind.COUNTS) if is_counts else scale


def _copyable(values: Array) -> Array:
    if values.size * max(values.itemsize, 4) > MAX_COPIED_BYTES:
        raise InputError(
            f"The cube must be scaled or sorted in memory, where the limit is "
            f"{MAX_COPIED_BYTES >> 30} GiB. Crop it."
        )
    return np.asarray(values)


def _names(
    header: Header, path: Path, count: int
) -> tuple[Sequence[str], dict[str, Sequence[str]]]:
    """The ids and columns. A list of the wrong length was left by a crop, and is passed over."""
    ids = header.escaped_items(IDS)
    columns = {"title": header.items("spectra names")} | {
        name: header.escaped_items(f"{COLUMN} {number}")
        for number, name in enumerate(header.escaped_items(COLUMN_NAMES), 1)
    }
    return (
        ids if len(ids) == count else Numbered(sample_name(path), count),
        {name: cells for name, cells in columns.items() if len(cells) == count},
    )
