"""`inspect` and `convert`, and what the other commands make of files."""

import csv

import numpy as np
import openpyxl
import pytest
from matplotlib.image import imread

from samples import AXIS, BANDS, assay, blends, library, materials, write_table
from spectraqc.algorithms import Cube
from spectraqc.drivers.formats import Dataset, read, write
from spectraqc.methods import MethodFile

NM = AXIS.values


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write_cube(path, values, kind="counts"):
    ids = [""] * (values.shape[0] * values.shape[1])
    write([Dataset(Cube(values, AXIS, kind), path, "envi", ids)], path)


def test_inspect_describes_the_first_spectrum_as_stored(cli, here):
    write_table(here / "t.csv", [[0.5, np.nan, -0.25], [9, 9, 9]], [1104, 1102, 1100])
    (line,) = cli("inspect", "t.csv", "--json").lines
    expected = {"format": "table", "n_spectra": 2, "x_unit": None, "y_kind": None, "n_points": 3}
    expected |= {"x_min": 1100, "x_max": 1104, "y_min": -0.25, "y_max": 0.5, "n_missing": 1}
    assert expected.items() <= line.items()
    assert "x_unit: not stated" in cli("inspect", "t.csv").out


def test_inspect_plots_with_or_without_a_name(cli, here):
    write_table(here / "t.csv", materials(1, seed=0)[1], sample_id=["$a_$", "_b", "漢"])
    write_cube(here / "c.hdr", materials(4, seed=0)[1].reshape(3, 4, -1), "absorbance")
    assert cli("inspect", "--plot", "t.csv", "--json").lines[0]["plot"] == "t.plot.png"
    assert cli("inspect", "c.hdr", "--plot", "out.png", "--json").lines[0]["lines"] == 3
    assert all(imread(name).std() > 0.05 for name in ("t.plot.png", "out.png"))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".jdx", ".hdr"])
def test_an_export_reads_back_as_it_was(cli, here, suffix):
    ids = ["=1+1", "'=x", "-5", "007", 'é, "b";\tc', "#1", "@a\nb"]
    notes = ["-0.5", "+cmd", "1.50", "", "1e5", "0.1", "x"]
    values = np.random.default_rng(0).uniform(1, 99, (len(ids), 5))
    values[1, 2] = np.nan
    x = 1e7 / np.linspace(1000, 1100, 5)
    quoted = ["'" + i if i.startswith("'") else i for i in ids]
    write_table(here / "in.csv", values, x, sample_id=quoted, note=notes)
    options = ("--x-unit", "cm-1", "--y-kind", "transmittance_percent")
    assert cli("convert", "in.csv", "-o", f"out{suffix}", *options).status == 0
    datasets = read(f"out{suffix}")
    assert [i for each in datasets for i in each.ids] == ids
    assert [cell for each in datasets for cell in each.column("note")] == notes
    np.testing.assert_array_equal(np.vstack([each.spectra.values for each in datasets]), values)
    signal = datasets[0].signal
    assert (signal.axis.unit, signal.kind) == ("cm-1", "transmittance_percent")
    np.testing.assert_array_equal(signal.axis.values, x)


def test_exported_text_is_no_formula(cli, here):
    write_table(here / "in.csv", [[1, -2]], [1, 2], sample_id=["=1+1"], **{"@note": ["+cmd"]})
    for name in ("out.csv", "out.xlsx"):
        cli("convert", "in.csv", "-o", name)
    header, row = csv.reader((here / "out.csv").read_text("utf-8-sig").splitlines())
    assert (header[1], row[:2], row[-1]) == ("'@note", ["'=1+1", "'+cmd"], "-2.0")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("absorbance", [1, 0.30103]), ("reflectance", [0.1, 0.5]), ("kubelka_munk", [4.05, 0.25])],
)
def test_convert_changes_unit_and_kind(cli, here, kind, expected):
    (here / "in.csv").write_text("id,y_kind,1000nm,2000nm\na,reflectance_percent,10,50\n")
    cli("convert", "in.csv", "-o", "out.csv", "--to-unit", "cm-1", "--to-kind", kind)
    spectra = read("out.csv")[0].spectra
    assert (spectra.axis.values.tolist(), spectra.kind) == ([10000, 5000], kind)
    np.testing.assert_allclose(spectra.values, [expected], rtol=1e-5)
    cli("convert", "out.csv", "-o", "back.csv", "--to-kind", "reflectance_percent")
    np.testing.assert_allclose(read("back.csv")[0].spectra.values, [[10, 50]])


def test_a_table_keeps_each_row_its_kind_and_needs_one_axis(cli, here):
    (here / "a.csv").write_text("nm,%T\n1000,10\n1002,20\n1004,30\n1006,40\n")
    (here / "b.csv").write_text("nm,Abs\n1007,0.7\n1003,0.3\n1001,0.1\n")
    assert cli("convert", "a.csv", "b.csv", "-o", "o.csv").refused("b.csv", "--resample")
    assert cli("convert", "a.csv", "b.csv", "-o", "o.hdr", "--resample").refused("--to-kind")
    assert cli("convert", "a.csv", "b.csv", "-o", "o.csv", "--resample").status == 0
    a, b = (dataset.spectra for dataset in read("o.csv"))
    assert (a.kind, b.kind) == ("transmittance_percent", "absorbance")
    np.testing.assert_allclose([a.values[0], b.values[0]], [[20, 30, 40], [0.2, 0.4, 0.6]])


def test_a_cube_is_corrected_pixel_by_pixel(cli, here):
    absorbance = materials(2, seed=1)[1].reshape(3, 2, -1)
    white = np.broadcast_to(np.array([30000.0, 50000.0])[:, None], (4, 2, len(AXIS)))
    counts = (100 + (white[:3] - 100) * 10**-absorbance).round().astype(np.uint16)
    counts[0, 1, 50] = 65535
    for name, values in (("c", counts), ("w", white), ("d", np.full_like(white, 100))):
        write_cube(here / f"{name}.hdr", values)
    standards = ("--reference", "w.hdr", "--dark", "d.hdr")
    assert cli("convert", "c.hdr", *standards, "--to-kind", "absorbance", "-o", "o.hdr").status == 0
    absorbance[0, 1, 50] = np.nan
    np.testing.assert_allclose(read("o.hdr")[0].signal.values, absorbance, atol=1e-4)
    MethodFile.of(library()).write("m.sqm")
    lines = cli("check", "m.sqm", "c.hdr", *standards, "--json").lines
    assert [line["identity"] for line in lines] == ["alpha", None, "beta", "beta", "gamma", "gamma"]
    assert cli("convert", "c.hdr", "-o", "c.img").refused("would replace")


def test_a_reference_is_refused_for_one_scan_that_reaches_the_given_full_scale(cli, here):
    MethodFile.of(library()).write("m.sqm")
    write_table(here / "s.csv", 3000 * 10 ** -materials(1, seed=1)[1][:1])
    white = np.full((8, len(AXIS)), 3000.0)
    white[3, 100] = 4095
    command = "check", "m.sqm", "s.csv", "--reference", write_table(here / "w.csv", white), "--json"
    (line,) = cli(*command, "--full-scale", 4095).lines
    assert [reason["code"] for reason in line["reasons"]] == ["bad_reference"]
    cli("convert", "s.csv", "--reference", "w.csv", "--full-scale", 4095, "-o", "r.csv")
    assert np.flatnonzero(np.isnan(read("r.csv")[0].signal.values)).tolist() == [100]


def test_a_transform_does_not_replace_the_binary_of_its_input(cli, here):
    burst = np.sinc((np.arange(len(AXIS)) - len(AXIS) // 2) / 3)
    write_cube(here / "c.hdr", np.broadcast_to(burst, (2, 2, len(AXIS))), "interferogram")
    assert cli("transform", "c.hdr", "--folding-limit", 8000, "-o", "c.img").refused(
        "would replace"
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-o t.csv", "would replace the input"),
        ("-o o.spc", "names no format"),
        ("-o o.csv --to-unit nm", "--x-unit"),
        ("-o o.csv --y-kind counts --to-kind absorbance", "--reference"),
        ("-o o.csv --dark t.csv", "needs a --reference"),
    ],
)
def test_a_refused_conversion_writes_nothing(cli, here, arguments, words):
    before = write_table(here / "t.csv", [[1, 2]], [1, 2]).read_bytes()
    assert cli("convert", "t.csv", *arguments.split()).refused(words)
    assert [path.read_bytes() for path in here.iterdir()] == [before]


@pytest.mark.parametrize("unit", ["nm", "cm-1"])
@pytest.mark.parametrize(
    ("kind", "title"),
    [("absorbance", "Abs"), ("transmittance", "Transmittance"), ("transmittance_percent", "%T")],
)
def test_one_spectrum_gets_one_answer_in_any_unit_and_kind(cli, here, unit, kind, title):
    MethodFile.of(assay()).write("m.sqm")
    (a,) = blends([52], seed=3)
    write_table(here / "plain.csv", [a])
    x = NM if unit == "nm" else 1e7 / NM
    y = {"Abs": a, "Transmittance": 10**-a, "%T": 100 * 10**-a}[title]
    write_table(here / "declared.csv", [y[::-1]], x[::-1])
    np.savetxt("stated.txt", np.column_stack([x, y]), header=f"{unit} {title}", comments="")
    (plain,) = cli("check", "m.sqm", "plain.csv", "--json").lines
    assert plain["value"] == pytest.approx(52, abs=0.5)
    for arguments in (["stated.txt"], ["declared.csv", "--x-unit", unit, "--y-kind", kind]):
        (line,) = cli("check", "m.sqm", *arguments, "--json").lines
        assert (line["verdict"], line["value"]) == ("pass", pytest.approx(plain["value"], rel=1e-9))


def test_check_takes_interferograms_with_their_reference(cli, here):
    wavenumbers = np.linspace(0, 12000, 2049)
    beam = np.exp(-(((wavenumbers - 7800) / 2900) ** 8))
    absorbance = np.interp(wavenumbers, 1e7 / NM[::-1], blends([52], seed=3)[0, ::-1])
    for name, light in (("white.csv", beam), ("scan.csv", beam * 10**-absorbance)):
        write_table(here / name, [np.fft.fftshift(np.fft.irfft(light))], np.arange(4096))
    MethodFile.of(assay()).write("m.sqm")
    settings = ("--folding-limit", 12000, "--resolution", 12, "--apodisation", "boxcar")
    assert cli("build", "transform", "m.sqm", *settings, "-o", "ft.sqm").status == 0
    options = ("--y-kind", "interferogram", "--reference", "white.csv", "--json")
    (line,) = cli("check", "ft.sqm", "scan.csv", *options).lines
    assert (line["reasons"], line["value"]) == ([], pytest.approx(52, abs=0.5))


def test_a_file_that_states_its_kind_overrules_the_option_and_says_so(cli, here):
    MethodFile.of(library()).write("m.sqm")
    write_table(here / "t.csv", materials(1, seed=1)[1], y_kind=["absorbance"] * 3)
    result = cli("check", "m.sqm", "t.csv", "--y-kind", "reflectance")
    assert result.status == 0
    assert "t.csv states absorbance, so --y-kind reflectance is not applied" in result.err
    assert cli("check", "m.sqm", "t.csv", "--reference", "t.csv").refused("holds absorbance")


def test_folders_label_a_library_and_a_table_gives_the_claims(cli, here):
    for number, (name, y) in enumerate(zip(*materials(8, seed=0), strict=True)):
        (here / "library" / name).mkdir(parents=True, exist_ok=True)
        np.savetxt(f"library/{name}/{number}.txt", np.column_stack([NM, y]))
    assert cli("build", "identity", "library", "--label", "folder", "-o", "m.sqm").status == 0
    write_table(here / "new.csv", materials(1, seed=1)[1])
    (here / "claims.csv").write_text("sample_id;claim\ns3;alpha\ns1;alpha\ns2;beta\n")
    options = ("--labels", "claims.csv", "--expect-column", "claim", "--json")
    lines = cli("check", "m.sqm", "new.csv", *options).lines
    assert [line["identity"] for line in lines] == list(BANDS)
    assert [line["verdict"] for line in lines] == ["pass", "pass", "fail"]
