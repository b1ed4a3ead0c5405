"""Darks and references from files, which `check`, `convert` and `replay` all take one way."""

import numpy as np
import pytest

import ftir_files
from interchange_files import envi
from samples import write_table
from spectraqc.algorithms import InputError
from spectraqc.algorithms.averaging import coadd
from spectraqc.drivers.formats import read, references_for

X = [10, 20, 30]


def references(sample, white, kind="counts", full_scale=None):
    return references_for(read(sample, y_kind=kind)[0], white, full_scale=full_scale)


def cube(path, values):
    return envi(path, np.array(values, "<u2"), "bil", "wavelength = {10, 20, 30}")


@pytest.fixture
def sample(tmp_path):
    return write_table(tmp_path / "s.csv", [[1, 2, 3]], X)


def test_a_mean_does_not_hide_one_saturated_scan():
    scans = np.array([[4095, -4095, 10], [4001, -4001, 13]], np.int16)
    assert coadd(scans, 4095).tolist() == [4095, 4095, 11.5]
    assert coadd(scans, None).tolist() == [4048, -4048, 11.5]


@pytest.mark.parametrize("kind", ["counts", "interferogram"])
def test_a_table_of_scans_keeps_its_saturated_point(sample, kind):
    white = write_table(sample.with_stem("w"), [[10, 4095, 30], [20, 3000, 30]], X)
    assert references(sample, white, kind, 4095).reference.tolist() == [15, 4095, 30]


def test_an_image_keeps_a_pixel_that_saturated_in_one_line(tmp_path):
    scan = cube(tmp_path / "s.hdr", np.ones((3, 2, 3)))
    cube(tmp_path / "WHITEREF_s.hdr", [[[9, 65535, 9], [7, 7, 7]], [[9, 60000, 9], [9, 9, 9]]])
    assert references(scan, None).reference.tolist() == [[9, 65535, 9], [8, 8, 8]]


def test_a_cube_saturates_whatever_the_format_of_its_reference(sample):
    scan = cube(sample.with_name("c.hdr"), np.ones((3, 2, 3)))
    assert references(scan, sample).full_scale == 65535


def test_every_file_of_a_folder_of_scans_counts(sample, tmp_path):
    (tmp_path / "white").mkdir()
    write_table(tmp_path / "white/1.csv", [[10, 20, 30]], X)
    write_table(tmp_path / "white/2.csv", [[50, 40, 30]], X[::-1])
    assert references(sample, tmp_path / "white").reference.tolist() == [20, 30, 40]


def test_a_reference_that_is_not_raw_is_refused(sample):
    white = write_table(sample.with_stem("w"), [[99, 98, 99]], X, y_kind=["reflectance_percent"])
    with pytest.raises(InputError, match=r"w\.csv holds reflectance_percent"):
        references(sample, white)


def test_interferograms_take_the_scan_in_a_file_and_not_its_result(sample):
    blocks = [
        *ftir_files.opus_data(ftir_files.ABSORBANCE, [0.1, 0.2, 0.3]),
        *ftir_files.opus_data(ftir_files.SAMPLE_SCAN, [1, -8, 2], dxu="PNT", fxv=0.0, lxv=2.0),
    ]
    white = ftir_files.write_opus(sample.with_name("w.0"), blocks, hfl=15798.0, res=4.0)
    assert references(sample, white, "interferogram").reference.tolist() == [1, -8, 2]
