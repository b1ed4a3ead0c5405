import shutil

import numpy as np
import pytest
from agilent_format import agilentImage, agilentImageIFG, agilentMosaic

from ftir_files import read_one, reader_of
from spectraqc.algorithms.errors import InputError

TILE, MOSAIC = "4_noimage_agg256", "5_mosaic_agg1024"


@pytest.fixture
def folder(shared, tmp_path):
    for path in (shared / "vendor-files/agilent").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "peer", "kind"),
    [
        (f"{TILE}.dat", agilentImage, "absorbance"),
        ("background_agg256.dat", agilentImage, "counts"),
        (f"{TILE}.seq", agilentImageIFG, "interferogram"),
        (f"{MOSAIC}.dmt", agilentMosaic, "absorbance"),
    ],
)
def test_every_pixel_is_where_the_library_puts_it(folder, name, peer, kind):
    dataset = read_one(folder / name)
    np.testing.assert_array_equal(dataset.signal.values, peer(folder / name).data)
    assert dataset.signal.kind == kind
    assert dataset.metadata["resolution"] == "32"


def test_names_may_hold_dots_brackets_and_any_case(folder):
    expected = read_one(folder / f"{MOSAIC}.dmt").signal.values
    for path in list(folder.glob("5_*")):
        path.rename(folder / f"Lot [7] 1.5mm{path.name[len(MOSAIC) :].upper()}")
    np.testing.assert_array_equal(read_one(folder / "Lot [7] 1.5mm.DMT").signal.values, expected)


def test_sidecars_and_raw_data_are_companions(folder):
    def companions(name):
        return [path.name[-8:] for path in reader_of(folder / name).companions(folder / name)]

    assert companions(f"{TILE}.dat") == ["g256.bsp", "g256.hdr", "g256.seq"]
    assert companions(f"{MOSAIC}.dmt") == ["0000.dmd", "0001.dmd"]


@pytest.mark.parametrize(
    ("lost", "given", "words"),
    [
        ("5_Mosaic_agg1024_0000_0001.dmd", f"{MOSAIC}.dmt", "_0000_0001.dmd is not beside it"),
        ("background_agg256.bsp", "background_agg256.dat", "needs background_agg256.bsp"),
        (f"{MOSAIC}.dmt", "5_Mosaic_agg1024_0000_0000.dmd", "Give its .dmt"),
        (f"{TILE}.dat", f"{TILE}.bsp", "Give its .dat"),
    ],
)
def test_a_missing_part_is_named(folder, lost, given, words):
    (folder / lost).unlink()
    with pytest.raises(InputError, match=words):
        read_one(folder / given)


def test_a_tile_with_only_an_envi_header_is_left_to_that_reader(folder):
    (folder / f"{TILE}.bsp").unlink()
    assert reader_of(folder / f"{TILE}.dat") is None
