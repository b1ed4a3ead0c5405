"""Writing JCAMP-DX 4.24 in plain decimals, which lose no digit and which every program reads."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectrum
from ....config.files import replacing
from ..dataset import Dataset
from .jcamp_blocks import MAX_BLOCKS

MAX_VALUES = 10_000_000  # so that the file stays within what is read
WIDTH = 80
_X_UNITS = {
    Unit.WAVENUMBER: "1/CM",
    Unit.NANOMETRE: "NANOMETERS",
    Unit.MICROMETRE: "MICROMETERS",
    Unit.UNKNOWN: "ARBITRARY UNITS",
}
_Y_UNITS = {
    Kind.TRANSMITTANCE_PERCENT: "TRANSMITTANCE",
    Kind.REFLECTANCE_PERCENT: "REFLECTANCE",
    Kind.KUBELKA_MUNK: "KUBELKA-MUNK",
    Kind.ARBITRARY: "ARBITRARY UNITS",
    Kind.UNKNOWN: "ARBITRARY UNITS",
}


def write_jcamp(datasets: Sequence[Dataset], path: Path) -> None:
    """Write one spectrum as a simple file, and several as linked blocks, with ids and columns."""
    count = sum(len(dataset.ids) for dataset in datasets)
    if not count:
        raise InputError(f"There are no spectra to write to {path}.")
    if count >= MAX_BLOCKS or sum(each.signal.values.size for each in datasets) > MAX_VALUES:
        raise InputError(
            f"{path} would be too large: JCAMP-DX is written with fewer than {MAX_BLOCKS:,} "
            f"spectra and at most {MAX_VALUES:,} values. Write ENVI (.hdr) instead."
        )
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\r\n") as stream:
        stream.writelines(f"{line}\n" for line in _file(datasets, path.stem, count))


def _file(datasets: Sequence[Dataset], title: str, count: int) -> Iterator[str]:
    if count > 1:
        yield from (_title(title), "##JCAMP-DX=4.24", "##DATA TYPE=LINK", f"##BLOCKS={count}")
    number = 0
    for dataset in datasets:
        spectra = dataset.spectra
        for row, name in enumerate(dataset.ids):
            number += 1
            yield from (_title(name), "##JCAMP-DX=4.24", f"##DATA TYPE={_type(spectra[row])}")
            if count > 1:
                yield f"##BLOCK_ID={number}"
            yield from ("##ORIGIN=spectraqc", "##OWNER=", f"##$SPECTRAQC KIND={spectra.kind}")
            yield from _exact("ID", _escaped(name))
            cells = (f"{_escaped(k)}:{_escaped(v[row])}" for k, v in dataset.columns.items())
            yield from _exact("COLUMNS", ",".join(cells))
            yield from _data(spectra[row])
            yield "##END="
    if count > 1:
        yield "##END="


def _title(text: str) -> str:
    """Format the title as one line of ASCII that starts no label and no comment."""
    return "##TITLE=" + re.sub(r"[^ -~]|(?<=\$)\$|(?<=#)#", "_", text)[: WIDTH - 8]


def _escaped(text: str) -> str:
    return quote(text, safe="", errors="replace")


def _exact(label: str, text: str) -> Iterator[str]:
    """A record of our own, which holds percent-encoded text over as many lines as it takes."""
    if text:
        record = f"##$SPECTRAQC {label}={text}"
        yield from (record[start : start + WIDTH] for start in range(0, len(record), WIDTH))


def _type(spectrum: Spectrum) -> str:
    axis = spectrum.axis
    if spectrum.kind is Kind.INTERFEROGRAM:
        return "INFRARED INTERFEROGRAM"
    if axis.unit is Unit.NANOMETRE and axis.extent[0] < 700:
        return "UV/VIS SPECTRUM"
    others = {Unit.TWO_THETA: "X-RAY DIFFRACTION", Unit.MASS_TO_CHARGE: "MASS SPECTRUM"}
    return others.get(axis.unit, "INFRARED SPECTRUM")


def _data(spectrum: Spectrum) -> Iterator[str]:
    axis, kind = spectrum.axis, spectrum.kind
    x, y = axis.values, [_decimal(value) for value in spectrum.values.tolist()]
    yield f"##XUNITS={_X_UNITS.get(axis.unit, axis.unit.upper())}"
    yield f"##YUNITS={_Y_UNITS.get(kind, kind.upper())}"
    yield from ("##XFACTOR=1", "##YFACTOR=1", f"##NPOINTS={len(x)}", f"##FIRSTY={y[0]}")
    yield from (f"##FIRSTX={_decimal(x[0])}", f"##LASTX={_decimal(x[-1])}")
    if not _is_linear(axis):
        yield "##XYPOINTS=(XY..XY)"
        yield from (f"{_decimal(at)}, {value}" for at, value in zip(x, y, strict=True))
        return
    yield f"##DELTAX={_decimal((x[-1] - x[0]) / (len(x) - 1))}"
    yield "##XYDATA=(X++(Y..Y))"
    starts = range(0, len(y), per_line := max(1, (WIDTH - 20) // (max(map(len, y)) + 1)))
    yield from (" ".join([_decimal(float(f"{x[i]:.12g}")), *y[i : i + per_line]]) for i in starts)


def _is_linear(axis: Axis) -> bool:
    x = axis.values
    return len(x) > 1 and np.allclose(x, np.linspace(x[0], x[-1], len(x)), rtol=1e-12, atol=0)


def _decimal(value: float) -> str:
    """Format a number, avoiding exponents: `E` is also a digit of the compressed forms."""
    if not math.isfinite(value):
        return "?"
    text = repr(float(value))
    if "e" in text and 1e-20 < abs(value) < 1e20:
        return np.format_float_positional(value, trim="-")
    return text.removesuffix(".0").upper()
