"""The files that `unmix` reads and writes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...algorithms import Axis, Cube, Kind, References, Spectra, Unit
from ...algorithms.arrays import Array
from ...algorithms.errors import InputError
from ...drivers.formats import Dataset, references_for, write
from ...drivers.formats.interchange import find_cube_references, write_envi
from ...drivers.formats.interchange.envi_header import escaped_list
from ...drivers.formats.spreadsheet import write_csv
from ...methods.unmixing import UnmixedScene
from ...methods.unmixing.report import unmixing_report
from ...methods.unmixing.scene import Capture, PureSpectra
from ..reading import load

_RESULTS = ("endmembers", "abundances", "residual", "cubes", "report")


class InputFiles:
    """Reads the inputs, and remembers them so that no result is written over one."""

    def __init__(self, x_unit: Unit | None, y_kind: Kind | None) -> None:
        self._unit, self._kind, self._paths = x_unit, y_kind, list[Path]()

    def captures(
        self, paths: Sequence[Path], white: Path | None, dark: Path | None, find: bool
    ) -> list[Capture]:
        """Read the cubes with their references. A batch of spectra is an image of one line."""
        datasets = self._read(paths)
        stems, seen = Counter(each.path.stem for each in datasets), Counter[str]()
        captures = []
        for dataset in datasets:
            signal, name = dataset.signal, dataset.path.stem
            cube = Cube(
                signal.values.reshape(-1, *signal.values.shape[-2:]), signal.axis, signal.kind
            )
            seen[name] += 1
            name = name if stems[name] == 1 else f"{name} ({seen[name]})"
            captures.append(Capture(name, cube, _references(dataset, cube, white, dark, find)))
        return captures

    def tables(self, path: Path | None, label: str) -> list[PureSpectra]:
        tables = []
        for dataset in self._read([path]) if path else ():
            if isinstance(dataset.signal, Cube):
                raise InputError(f"{dataset.path} is an image. Give a table of pure spectra.")
            if not all(names := dataset.column(label)):
                raise InputError(f"{dataset.path}: a spectrum has no {label}.")
            tables.append(PureSpectra(str(dataset.path), names, dataset.spectra))
        return tables

    def require_no_overwrite(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the results.")
        for path in self._paths:
            if path.resolve().parent == folder.resolve() and path.stem.casefold() in _RESULTS:
                raise InputError(f"The results could overwrite {path}. Choose another folder.")

    def _read(self, paths: Sequence[Path]) -> list[Dataset]:
        datasets = load(paths, self._unit, self._kind)
        self._paths += [each.path for each in datasets]
        return datasets


def _references(
    dataset: Dataset, cube: Cube, white: Path | None, dark: Path | None, find: bool
) -> References | None:
    if cube.kind not in (Kind.COUNTS, Kind.UNKNOWN):
        if white or dark:
            raise InputError(
                f"{dataset.path} already holds {cube.kind}, so it takes no references."
            )
        return None
    if find:
        found_white, found_dark = find_cube_references(dataset.path)
        white = white or found_white
        dark = dark or (white and found_dark)
    if dark and not white:
        raise InputError("A dark image needs a white reference too. Give --white.")
    counts = replace(dataset, signal=replace(cube, kind=Kind.COUNTS))
    return references_for(counts, white, dark) if white else None


def write_results(contents: UnmixedScene, folder: Path, preprocess: str | None) -> None:
    scene = contents.scene
    has_references = any(each.references for each in scene.captures)
    converted = any(each.references or each.cube.kind is not scene.kind for each in scene.captures)
    steps = preprocess or ("absorbance" if converted else "values as stored")
    report = unmixing_report(contents, "dark and white references, " * has_references + steps)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}.") from None

    columns = {}
    if contents.matches:
        columns["resembles"] = [match.name or "" for match in contents.matches]
    spectra = Spectra(contents.mixing.endmembers, scene.axis, scene.kind)
    table = folder / "endmembers.csv"
    write([Dataset(spectra, table, "table", contents.names, columns)], table)
    _write_map(contents, contents.abundances, contents.names, folder / "abundances.hdr")
    _write_map(contents, contents.residual[:, None], ["residual"], folder / "residual.hdr")

    rows: list[list[object]] = [["cube", "first_line", "lines", "samples", "used", *contents.names]]
    first = 0
    for i, capture in enumerate(scene.captures):
        lines, samples, _ = capture.cube.values.shape
        rows.append(
            [capture.name, first, lines, samples, contents.used(i), *contents.means(i).round(6)]
        )
        first += lines
    write_csv(folder / "cubes.csv", rows)
    report.write(folder / "report.html")


def _write_map(contents: UnmixedScene, rows: Array, names: Sequence[str], path: Path) -> None:
    """Write the cubes' maps one below another, with NaN to the right of any narrower one."""
    images = [contents.scene.image(i, rows) for i in range(len(contents.scene.captures))]
    width = max(image.shape[1] for image in images)
    padded = [
        np.pad(image, ((0, 0), (0, width - image.shape[1]), (0, 0)), constant_values=np.nan)
        for image in images
    ]
    cube = Cube(np.vstack(padded), Axis(np.arange(len(names)) + 1, Unit.CHANNEL), Kind.ARBITRARY)
    write_envi(Dataset(cube, path, "envi", ()), path)
    with path.open("a", encoding="utf-8") as header:
        header.write(f"band names = {escaped_list(names)}\n")
