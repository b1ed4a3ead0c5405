"""Simulated files of the kinds that a laboratory would bring, for the manual's guides."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...algorithms.spectra import Cube, Spectra
from ...drivers.formats import Dataset, write
from ...drivers.formats.spreadsheet import write_csv
from ..imaging import SOURCES, Imager, Tablet, genuine, pure_spectra, suspect
from ..scenes import TabletLine, Warehouse, absorbance_of, calibration_set

KIOSK_IMAGER = Imager(lines=64, samples=80)  # coarse, so that `init` and the demo are quick


def write_examples(profile: str, folder: Path) -> None:
    folder.mkdir()
    writers = {"warehouse": _warehouse, "tablet-line": _tablet_line, "kiosk": _kiosk}
    writers[profile](folder, np.random.default_rng(1))


def write_table(
    path: Path, spectra: Spectra, ids: Sequence[str], **columns: Sequence[object]
) -> None:
    header = ["sample_id", *columns, *(f"{x:g}" for x in spectra.axis.values)]
    rows = zip(spectra.values.round(6).tolist(), ids, *columns.values(), strict=True)
    write_csv(path, [header, *([*cells, *values] for values, *cells in rows)])


def _warehouse(folder: Path, rng: np.random.Generator) -> None:
    scene = Warehouse()

    def drums(name: str, contents: Sequence[str], **columns: Sequence[object]) -> None:
        ids = [f"{name}-{number + 1}" for number in range(len(contents))]
        samples = [scene.drum(n, each, each, rng) for n, each in zip(ids, contents, strict=True)]
        write_table(folder / f"{name}.csv", absorbance_of(samples, rng), ids, **columns)

    for name, batches in (("library", "ABCDE"), ("new-batches", "FG")):
        scans = [(each, batch) for each in scene.stock for batch in batches for _ in range(6)]
        materials, groups = zip(*scans, strict=True)
        drums(name, materials, material=materials, batch=groups)
    drums("strangers", strangers := ["Salicylic acid"] * 6, material=strangers)
    delivery = ["Caffeine", "Caffeine", "Mannitol"]
    drums("drums", delivery, material=["Caffeine"] * 3, lot=["24A117"] * 3, container="123")


def _tablet_line(folder: Path, rng: np.random.Generator) -> None:
    scene = TabletLine()
    standards, spectra = calibration_set(scene)
    assays = [each.truth["assay"] for each in standards]
    write_table(folder / "standards.csv", spectra, [each.id for each in standards], assay=assays)
    batch = [scene.arrival(number, rng) for number in range(6, 16)]
    write_table(folder / "batch.csv", absorbance_of(batch, rng), [each.id for each in batch])


def _kiosk(folder: Path, rng: np.random.Generator) -> None:
    imager = KIOSK_IMAGER
    names, pure = pure_spectra(imager.axis)
    write_table(folder / "pure.csv", pure, names)

    def save(path: Path, cube: Cube) -> None:
        write([Dataset(cube, path, "envi", ())], path)

    def image(place: str, name: str, tablets: Sequence[Tablet]) -> None:
        (folder / place).mkdir()
        save(folder / place / "whiteref.hdr", imager.white(rng))
        save(folder / place / "darkref.hdr", imager.dark(rng))
        for number, tablet in enumerate(tablets, 1):
            save(folder / place / f"{name}-{number}.hdr", imager.scan([tablet], rng))

    image("genuine", "genuine", [genuine(rng) for _ in range(30)])
    image("new-genuine", "new", [genuine(rng) for _ in range(6)])
    image("fakes", "fake", [suspect(number, rng) for number in range(2, len(SOURCES) + 1)])
    image("seized", "case", [suspect(number, rng) for number in (1, 2, 2, 4, 4)])
