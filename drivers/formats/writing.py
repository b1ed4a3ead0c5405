"""Writing datasets to a file, in the format that its extension names."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...algorithms.axis import Unit
from ...algorithms.errors import InputError
from ...algorithms.names import column_key
from ...algorithms.spectra import Cube, Kind, Spectra
from .converting import on_one_axis
from .dataset import Dataset
from .finding import companions_of, find
from .interchange import write_envi, write_jcamp
from .spreadsheet import write_csv, write_workbook


def write(datasets: Sequence[Dataset], path: str | PathLike[str]) -> None:
    """Write a table, JCAMP-DX or ENVI, from which `read` gives the same spectra back.

    The extension of `path` names the format. The file is replaced only once it is whole.

    >>> from spectraqc.drivers.formats import read
    >>> _ = Path("drums.csv").write_text("sample_id,1100,1200\\nd1,0.2,0.5\\n")
    >>> write(read("drums.csv", x_unit="nm"), "drums.jdx")
    >>> read("drums.jdx")[0].spectra.axis
    Axis(1100-1200 nm, 2 points)
    """
    path = Path(path)
    require_writable(path)
    if not datasets:
        raise InputError(f"There are no spectra to write to {path}.")
    _WRITERS[path.suffix.lower()](datasets, path)


def require_writable(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path} names no format. End it in one of: {', '.join(_WRITERS)}.")


def protect_inputs(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse to replace an input or a part of one. ENVI is two files, and either could."""
    written = {output}
    if output.suffix.lower() in (".hdr", ".img"):
        written |= {output.with_suffix(suffix) for suffix in (".hdr", ".img", "")}
    if not (existing := [path for path in written if path.is_file()]):
        return
    for source in find(filter(None, inputs)):
        parts = [source, source.with_suffix(".hdr"), *companions_of(source)]
        if any(part.exists() and path.samefile(part) for path in existing for part in parts):
            raise InputError(f"{output} would replace the input {source}. Choose another name.")


def _write_text(datasets: Sequence[Dataset], path: Path) -> None:
    write_csv(path, _rows(on_one_axis(datasets)), "," if path.suffix.lower() == ".csv" else "\t")


def _write_workbook(datasets: Sequence[Dataset], path: Path) -> None:
    write_workbook(path, _rows(on_one_axis(datasets)), sum(len(each.ids) for each in datasets) + 1)


def _write_envi(datasets: Sequence[Dataset], path: Path) -> None:
    first, *rest = datasets = on_one_axis(datasets)
    if rest:
        if any(isinstance(each.signal, Cube) for each in datasets):
            raise InputError("An ENVI file holds one cube. Convert cubes one at a time.")
        if len(kinds := sorted({each.signal.kind for each in datasets})) > 1:
            raise InputError(
                f"An ENVI file holds one kind, not {' and '.join(kinds)}. Choose it with --to-kind."
            )
        values = np.concatenate([each.signal.values for each in datasets])
        first = replace(
            first,
            signal=Spectra(values, first.signal.axis, first.signal.kind),
            ids=[sample for each in datasets for sample in each.ids],
            columns=_columns(datasets),
            metadata={"title": path.stem},
        )
    write_envi(first, path)


def _columns(datasets: Sequence[Dataset]) -> dict[str, list[str]]:
    """Every column that any dataset has, blank where one lacks it."""
    headers: dict[str, str] = {}
    for header in (header for dataset in datasets for header in dataset.columns):
        if column_key(header) not in ("sample_id", "x_unit", "y_kind"):
            headers.setdefault(column_key(header), header)
    columns: dict[str, list[str]] = {header: [] for header in headers.values()}
    for dataset in datasets:
        own = {column_key(header): cells for header, cells in dataset.columns.items()}
        for key, header in headers.items():
            columns[header] += own.get(key, [""] * len(dataset.ids))
    return columns


def _rows(datasets: Sequence[Dataset]) -> Iterator[list[object]]:
    """Yield the header and the rows of a table.

    A table does not state its unit or its kind, so columns do, where they are known.
    """
    columns: dict[str, Sequence[object]] = {"sample_id": [i for d in datasets for i in d.ids]}
    columns |= {header: list(map(_typed, cells)) for header, cells in _columns(datasets).items()}
    for header, marks in (
        ("x_unit", [each.signal.axis.unit.value for each in datasets]),
        ("y_kind", [each.signal.kind.value for each in datasets]),
    ):
        if set(marks) - {Unit.UNKNOWN, Kind.UNKNOWN}:
            columns[header] = np.repeat(marks, [len(each.ids) for each in datasets]).tolist()
    yield [
        *columns,
        *(_typed(repr(x).removesuffix(".0")) for x in datasets[0].signal.axis.values.tolist()),
    ]
    spectra = (row for each in datasets for row in _spectra(each))
    for spectrum, *cells in zip(spectra, *columns.values(), strict=True):
        yield [*cells, *spectrum]


def _spectra(dataset: Dataset) -> Iterator[list[float]]:
    """Yield the spectra one at a time, since a cube on disk may be larger than memory."""
    values = dataset.signal.values
    return (values[place].tolist() for place in np.ndindex(values.shape[:-1]))


def _typed(cell: str) -> object:
    """Turn a cell into a number, if that is written back as the same text: 99.5, but not 007."""
    for kind in (int, float):
        try:
            if repr(number := kind(cell)) == cell and (kind is float or len(cell) < 16):
                return number if np.isfinite(number) else cell
        except ValueError:
            continue
    return cell


_WRITERS = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), _write_text),
    ".xlsx": _write_workbook,
    **dict.fromkeys((".jdx", ".dx", ".jcm", ".jcamp"), write_jcamp),
    **dict.fromkeys((".hdr", ".img"), _write_envi),
}
