"""Writing ENVI, with every field that other programs expect."""

import re
from pathlib import Path

import numpy as np

from ....algorithms.axis import Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Spectra
from ....config.files import replacing
from ..dataset import Dataset
from .envi import BINARY_SUFFIXES
from .envi_header import COLUMN, COLUMN_NAMES, IDS, KIND, TYPES, escaped_list

_CODES = {name: code for code, name in TYPES.items()}
_UNITS = {
    Unit.NANOMETRE: "Nanometers",
    Unit.MICROMETRE: "Micrometers",
    Unit.WAVENUMBER: "Wavenumber",
    Unit.CHANNEL: "Index",
    Unit.UNKNOWN: "Unknown",
}
_CHUNK_BYTES = 16 << 20


def write_envi(dataset: Dataset, path: Path) -> None:
    """Write a cube, or spectra as one line with their ids and columns, in their own number type.

    `path` names the header (the binary is then `.img`) or the binary. Neither file is replaced
    until both are whole, and the header comes last.
    """
    if path.suffix.lower() == ".hdr":
        named = Path(path.stem).suffix.lower() in BINARY_SUFFIXES[1:]
        header, binary = path, path.with_suffix("" if named else ".img")
    elif path.suffix.lower() in BINARY_SUFFIXES:
        header, binary = path.with_suffix(".hdr"), path
    else:
        raise InputError(f"{path} is no name for an ENVI file. End it in .hdr.")
    values = dataset.signal.values
    cube = values if values.ndim == 3 else values[np.newaxis]
    if not cube.size:
        raise InputError(f"There are no spectra to write to {path}.")
    stored = values.dtype.str[1:] if values.dtype.str[1:] in _CODES else "f8"
    fields = dict(zip(("lines", "samples", "bands"), map(str, cube.shape), strict=True))
    fields |= {"data type": str(_CODES[stored]), **_fields(dataset)}
    with replacing(header) as header_draft, replacing(binary) as binary_draft:
        lines = (f"{name} = {value}\n" for name, value in fields.items())
        header_draft.write_bytes(("ENVI\n" + "".join(lines)).encode(errors="replace"))
        step = max(1, _CHUNK_BYTES // cube[0].nbytes)
        with binary_draft.open("wb") as stream:
            for start in range(0, len(cube), step):
                stream.write(np.ascontiguousarray(cube[start : start + step], f"<{stored}").data)


def _fields(dataset: Dataset) -> dict[str, str]:
    signal, unit = dataset.signal, dataset.signal.axis.unit
    title = re.sub(r"[\s\x00-\x1f]+", " ", dataset.metadata.get("title", dataset.path.stem))
    fields = {
        "header offset": "0",
        "file type": "ENVI Standard",
        "interleave": "bip",
        "byte order": "0",
        "description": "{" + title.replace("{", "(").replace("}", ")") + "}",
        KIND: signal.kind,
        "z plot titles": f"{{{unit}, {signal.kind}}}",
        "wavelength units": _UNITS.get(unit, unit),
        "wavelength": "{\n" + ",\n".join(map(repr, signal.axis.values.tolist())) + "}",
    }
    if isinstance(signal, Spectra):
        fields[IDS] = escaped_list(dataset.ids)
        if dataset.columns:
            fields[COLUMN_NAMES] = escaped_list(dataset.columns)
        for number, cells in enumerate(dataset.columns.values(), 1):
            fields[f"{COLUMN} {number}"] = escaped_list(cells)
    return fields
