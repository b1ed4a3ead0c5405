from pathlib import Path

import numpy as np
import pytest
import spectral.io.envi
from hypothesis import given
from hypothesis import strategies as st

from interchange_files import envi
from spectraqc.algorithms import Axis, Chain, Cube, InputError, Kind, Spectra, Unit
from spectraqc.drivers.formats import Dataset, read, references_for
from spectraqc.drivers.formats.interchange import find_cube_references, write_envi

CUBE = np.arange(60, dtype="<u2").reshape(3, 4, 5)
BANDS = "wavelength units = Nanometers\nwavelength = {900, 910, 920, 930, 940}\n"
AXIS = Axis([900, 910, 920, 930, 940], "nm")


@pytest.fixture
def header(tmp_path):
    return tmp_path / "scan.hdr"


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("order", "<>")
def test_every_layout_is_mapped_not_copied(tmp_path, interleave, order):
    for code in ("u1", "i2", "i4", "f4", "f8", "u2", "u4", "i8", "u8"):
        path = envi(
            tmp_path / f"{code}.hdr", CUBE.astype(order + code), interleave, BANDS, offset=7
        )
        cube = read(path)[0].signal
        assert (cube.values.tolist(), cube.axis) == (CUBE.tolist(), AXIS)
        assert cube.kind == ("unknown" if code[0] == "f" else "counts")
        assert isinstance(cube.values.base, np.memmap)


def test_a_big_endian_cube_can_be_preprocessed(header):
    cube = read(envi(header, CUBE.astype(">f4"), "bsq", BANDS, offset=3))[0].signal
    assert Chain([]).apply(cube).values.tolist() == CUBE.tolist()


@pytest.mark.parametrize(
    ("name", "binary"),
    [("a.hdr", "a"), ("a.hdr", "a.img"), ("a.bil.hdr", "a.bil"), ("a.HDR", "a.RAW")],
)
def test_either_file_may_be_named_and_a_folder_counts_them_once(tmp_path, name, binary):
    envi(tmp_path / "x.hdr", CUBE).rename(tmp_path / name)
    (tmp_path / "x.raw").rename(tmp_path / binary)
    for path in (tmp_path / name, tmp_path / binary, tmp_path):
        (dataset,) = read(path)
        assert (dataset.signal.values.tolist(), dataset.ids[:2]) == (CUBE.tolist(), ["a:1", "a:2"])


def test_headers_are_read_leniently(header):
    text = (
        "ENVI\n; bands = 9\nDescription = {lot = 7\nbands = 9}\nSamples=4\nLINES   = 3\nbands = 5\n"
        "data  type = 12\ninterleave = BIL ; by line\n"
        "Wavelength =\n{\n900\n,910\n;x\n,920,930,940,\n}"
    )
    envi(header, CUBE).write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    (dataset,) = read(header)
    assert (dataset.signal.values.tolist(), dataset.signal.axis) == (
        CUBE.tolist(),
        Axis(AXIS.values),
    )
    assert dataset.metadata["title"] == "lot = 7\nbands = 9"


@pytest.mark.parametrize(
    ("extra", "axis"),
    [
        ("", Axis([1, 2], "channel")),
        ("band names = {Band 1 (1.5 Micrometers), Band 2 (2 Micrometers)}", Axis([1.5, 2], "um")),
        ("wavelength = {9, 8}\nz plot titles = {Wavenumbers (cm-1), A}", Axis([9, 8], "cm-1")),
        ("wavelength = {9, 8}\nwavelength units = GHz", Axis([9, 8], "other")),
    ],
)
def test_the_axis_is_found_where_programs_put_it(header, extra, axis):
    assert read(envi(header, CUBE[..., :2], extra=extra))[0].signal.axis == axis


def test_scaled_reflectance_becomes_a_fraction(header):
    cube = read(envi(header, CUBE, extra="reflectance scale factor = 10000.0"))[0].signal
    assert (cube.kind, cube.values[2, 3, 4]) == ("reflectance", pytest.approx(0.0059))


def test_overlapping_bands_are_sorted_with_their_values(header):
    (dataset,) = read(envi(header, CUBE, extra="wavelength = {1, 2, 4, 3, 5}"))
    assert dataset.signal.values[0, 0].tolist() == [0, 1, 3, 2, 4]
    assert "sorted" in dataset.metadata["warning"]


def test_a_spectral_library_has_a_spectrum_in_each_line(header):
    extra = BANDS + "file type = ENVI Spectral Library\nspectra names = {talc, starch, lactose}"
    (dataset,) = read(envi(header, CUBE[:, 0, :, None], "bsq", extra, ".sli"))
    assert (dataset.signal.values.tolist(), dataset.signal.axis) == (CUBE[:, 0].tolist(), AXIS)
    assert dataset.column("title") == ["talc", "starch", "lactose"]


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("lines = 4", "cut short"),
        ("lines = 2", "Correct the header"),
        ("data type = 1", "Correct the header"),
        ("lines = 999999999999999", "limit"),
        ("samples = -4", "'samples' is '-4'"),
        ("data type = 6", "complex"),
        ("interleave = bis", "'interleave'"),
        ("wavelength = {1, 2}", "2 wavelengths for 5 bands"),
        ("wavelength = {1, 2", "ends inside 'wavelength'"),
        ("file compression = 1", "compressed"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(header, extra, cause):
    with pytest.raises(InputError, match=rf"scan\.hdr.*{cause}"):
        read(envi(header, CUBE, extra=extra))


def test_a_missing_or_doubtful_binary_is_not_guessed(header):
    envi(header, CUBE, suffix=".img")
    with pytest.raises(InputError, match=r"both scan\.img and scan\.raw"):
        read(envi(header, CUBE))
    with pytest.raises(InputError, match="no binary"):
        read(header.rename(header.with_name("alone.hdr")))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["out.hdr", "out.dat"])
def test_spectral_python_reads_what_we_write(tmp_path, name):
    cube = Cube(CUBE.astype(">f4"), AXIS, "absorbance")
    write_envi(
        Dataset(cube, Path("in"), "envi", [], metadata={"title": "}\nbands = 1"}), tmp_path / name
    )
    theirs = spectral.io.envi.open(tmp_path / "out.hdr")
    with theirs.fid:
        assert (theirs.asarray().tolist(), theirs.bands.centers) == (
            CUBE.tolist(),
            list(AXIS.values),
        )
    assert read(tmp_path / name)[0].signal.values.shape == CUBE.shape
    assert len(list(tmp_path.iterdir())) == 2


@given(
    name=st.text() | st.just(" ;a,}\nlines = 9"),
    unit=st.sampled_from(Unit),
    kind=st.sampled_from(Kind),
)
def test_spectra_keep_their_ids_and_columns(tmp_path_factory, name, unit, kind):
    path = tmp_path_factory.mktemp("envi") / "out.hdr"
    spectra = Spectra(CUBE[0, :2] / 7, Axis(AXIS.values / 3, unit), kind)
    ids, columns = [name, "b"], {f"lot{name}": ["", name]}
    write_envi(Dataset(spectra, Path("in"), "text", ids, columns, {"title": name}), path)
    (back,) = read(path)
    assert (back.signal.axis, back.signal.kind) == (spectra.axis, kind)
    assert (back.signal.values.tolist(), back.ids) == (spectra.values.tolist(), ids)
    assert back.columns[f"lot{name}"] == ["", name]


def references(folder, white, interleave="bil", bands=BANDS, **options):
    path = envi(folder / "white.hdr", white, interleave, bands)
    return references_for(read(envi(folder / "scan.hdr", CUBE, "bil", BANDS))[0], path, **options)


@pytest.mark.parametrize("lines", [2, 3])
def test_a_line_camera_s_reference_is_averaged_per_column_in_floating_point(tmp_path, lines):
    white = 65534 - CUBE[:1].repeat(lines, axis=0)
    white[0] -= 1
    found = references(tmp_path, white)
    assert found.reference == pytest.approx(65534 - CUBE[0] - 1 / lines, abs=1e-9)
    assert (found.dark, found.full_scale) == (None, 65535)


def test_a_staring_camera_s_reference_stays_per_pixel(tmp_path):
    assert references(tmp_path, CUBE, "bsq").reference.tolist() == CUBE.tolist()
    assert references(tmp_path, CUBE, per_pixel=True).reference.shape == CUBE.shape
    assert references(tmp_path, CUBE, "bsq", per_pixel=False).reference.shape == (4, 5)


def test_a_point_reference_in_the_other_order_is_turned(tmp_path):
    found = references(tmp_path, CUBE[:1, :1], bands="wavelength = {940, 930, 920, 910, 900}")
    assert found.reference.tolist() == [4, 3, 2, 1, 0]


def test_a_reference_from_another_setup_is_refused(tmp_path):
    with pytest.raises(InputError, match="3 lines of 2 samples"):
        references(tmp_path, CUBE[:, :2])
    with pytest.raises(InputError, match="905-940 nm"):
        references(tmp_path, CUBE, bands=BANDS.replace("900", "905"))


@pytest.mark.parametrize(
    ("white", "dark"),
    [
        ("WHITEREF_scan", "DARKREF_scan"),
        ("whiteReference", "darkReference"),
        ("scan_white_ref", "scan_dark_ref"),
    ],
)
def test_references_are_found_by_name_and_are_no_samples(header, white, dark):
    expected = tuple(envi(header.with_stem(stem), CUBE) for stem in (white, dark))
    envi(header, CUBE)
    assert (
        find_cube_references(header) == find_cube_references(header.with_suffix(".raw")) == expected
    )
    assert find_cube_references(expected[0]) == (None, None)
    assert [dataset.path for dataset in read(header.parent)] == [header]


def test_another_capture_s_references_and_a_white_sample_are_not_taken(header):
    envi(header.with_stem("scan_white"), CUBE)
    envi(header.with_stem("WHITEREF_other"), CUBE)
    assert find_cube_references(envi(header, CUBE)) == (None, None)
