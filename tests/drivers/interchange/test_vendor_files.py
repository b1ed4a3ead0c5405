"""Real files, against the values that other readers and the vendors' exports give for them."""

import csv

import numpy as np
import pytest

from spectraqc.algorithms import Chain, InputError, Kind, Unit
from spectraqc.drivers.formats import read, references_for
from spectraqc.drivers.formats.interchange import READERS

FORMATS = {
    "jcamp-dx": ("jcamp/", ""),
    "spc": ("spc/", ""),
    "perkinelmer-sp": ("perkinelmer/", ".sp"),
    "perkinelmer-fsm": ("perkinelmer/", ".fsm"),
    "envi": ("", ".hdr"),
    "xrdml": ("xrpd/", ".xrdml"),
    "xy": ("xrpd/", ".xy"),
}


@pytest.fixture(scope="module")
def files(shared):
    return shared / "vendor-files"


@pytest.fixture(scope="module")
def manifest(files):
    with (files / "manifest.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def rows_of(manifest, name):
    folder, suffix = FORMATS[name]
    data = (row for row in manifest if row["role"] == "data")
    return [row for row in data if row["path"].startswith(folder) and row["path"].endswith(suffix)]


@pytest.mark.parametrize("name", FORMATS)
def test_every_file_gives_the_values_in_the_manifest(files, manifest, name):
    assert rows_of(manifest, name)
    for row in rows_of(manifest, name):
        datasets = read(files / row["path"])
        first = datasets[0].spectra[0]
        assert (datasets[0].format, first.axis.unit, first.kind) == (
            name,
            Unit(row["x_unit"] or "unknown"),
            Kind(row["y_kind"].removesuffix("_fraction") or "unknown"),
        ), row["path"]
        found = {
            "n_spectra": sum(len(dataset.ids) for dataset in datasets),
            "n_points": len(first.axis),
            "x_first": first.axis.values[0],
            "x_last": first.axis.values[-1],
            "y_first": first.values[0],
            "y_max": first.values.max(),
            "y_min": first.values.min(),
            "y_first_of_last_spectrum": datasets[-1].spectra.values[-1, 0],
        }
        for key in filter(row.get, found):
            assert found[key] == pytest.approx(float(row[key]), rel=1e-7), (row["path"], key)


def test_no_file_of_another_format_is_claimed(files, manifest):
    ours = {row["path"] for name in FORMATS for row in rows_of(manifest, name)}
    for row in manifest:
        path = files / row["path"]
        if row["role"] in ("data", "vendor_export") and row["path"] not in ours:
            claims = [r.format for r in READERS if r.recognises(path, path.read_bytes()[:4096])]
            assert claims == (["envi"] if path.name == "4_noimage_agg256.dat" else []), path.name


def test_shimadzu_s_spc_is_refused_by_name(files):
    with pytest.raises(InputError, match=r"Shimadzu.*\.txt"):
        read(files / "spc/shimadzu_UV-2600_not_galactic.spc")


@pytest.mark.parametrize(
    ("name", "shape", "last", "second_pixel"),
    [
        ("envi/4-22-22_right_same_B73_top_00.raw", (31, 43, 580), 16, 12),
        ("envi/CA small UF.dat", (13, 16, 427), -0.7407396, -1.176549),
        ("envi/headwall_darkReference", (1, 1600, 978), 15, 17),
        ("agilent/4_noimage_agg256.hdr", (8, 8, 9), 1.345125, 1.274911),
    ],
)
def test_pixels_are_in_their_places(files, name, shape, last, second_pixel):
    values = read(files / name)[0].signal.values
    assert values.shape == shape
    assert (values[-1, -1, -1], values[0, 1, 0]) == pytest.approx((last, second_pixel), rel=1e-6)


def test_one_spectrum_agrees_across_compressions_and_scales(files):
    def values(name):
        return read(files / "jcamp" / name)[0].spectra.values[0]

    assert values("pacdec1.jdx") == pytest.approx(100 * values("PE1800.DX"))
    assert values("jtpolysd.jdx") / 2.3884185791 == pytest.approx(
        values("jtpolys.jdx") / 2.384185791
    )
    clear = values("BRUKER1.JCM") > 10
    absorbance = -np.log10(values("BRUKER1.JCM")[clear] / 100)
    assert values("BRUKER2.JCM")[clear] == pytest.approx(absorbance, abs=1e-3)


def test_a_header_that_contradicts_its_data_gives_a_warning(files):
    assert "check value" in read(files / "jcamp/SPECFILE.DX")[0].metadata["warning"]
    assert "highest value as 49.32" in read(files / "jcamp/compound.jdx")[0].metadata["warning"]
    assert "warning" not in read(files / "jcamp/BRUKER1.JCM")[0].metadata


def test_settings_are_kept(files):
    expected = {
        "perkinelmer/spectra.sp": {"title": "strip01", "scans": "32", "detector": "MCT"},
        "perkinelmer/4x4_pixel_PE_image.fsm": {"operator": "Spotlight 400", "resolution": "4"},
        "spc/Ft-ir.spc": {"title": "FT-IR Spectrum Example", "model": "PE Spectrum 2000"},
        "spc/m_ordz.spc": {"date": "1992-05-14 20:19"},
        "xrpd/test_scan.xrdml": {"title": "B10135", "anode": "Cu", "k-alpha1": "1.5405980"},
    }
    for name, fields in expected.items():
        assert fields.items() <= read(files / name)[0].metadata.items(), name


def test_a_white_tile_corrected_by_its_own_references_reflects_everything(files):
    white, dark = (files / f"envi/{role}_reference_crop.hdr" for role in ("white", "dark"))
    (tile,) = read(white, y_kind="counts")
    cube, references = tile.signal, references_for(tile, white, dark)
    assert references.reference.shape == references.dark.shape == (43, 580)
    assert Chain([]).apply(cube, references).values[..., 100:500].mean(0) == pytest.approx(1, 1e-4)
