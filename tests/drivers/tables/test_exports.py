"""Instruments' text exports, whole and damaged. These are made up, in each vendor's layout."""

import numpy as np
import pytest

from spectraqc.algorithms import InputError
from spectraqc.drivers.formats import read

X = (1000 + 2.5 * np.arange(20)).tolist()
Y = [0.25, *np.random.default_rng(0).uniform(0.1, 0.9, 19).round(4).tolist()]


def points(pattern):
    return "".join(pattern.format(x=x, y=y) + "\n" for x, y in zip(X, Y, strict=True))


TABS, COMMAS = points("{x:.2f}\t{y:.4f}"), points("{x:.2f},{y:.4f}")
# The text; its format, unit and kind; and whether it states its count.
EXPORTS = {
    "nirscan": (
        "Method:,Column 1,,\nShift Vector Coefficients:,-10.5,0.07,1.3,,\nScan Config Name:,C,,\n"
        "Section 1,,\nDigital Resolution:,12,,\nSection 2,,\nDigital Resolution:,8,,\n"
        "Wavelength (nm),Absorbance (AU),Reference Signal (unitless),Sample Signal (unitless)\n"
        + points("{x:.2f},{y:.4f},9000.00,4000.00"),
        ("nirscan", "nm", "absorbance"),
        True,
    ),
    "spectrasuite": (
        "SpectraSuite Data File\n++++\nDate: Mon Jan 14 17:36:35 GMT 2008\n"
        "Number of Pixels in Processed Spectrum: 20\n>>>>>Begin Processed Spectral Data<<<<<\n"
        + TABS.replace(".", ",")
        + ">>>>>End Processed Spectral Data<<<<<\n",
        ("ocean", "nm", "unknown"),
        True,
    ),
    "oceanview": (
        "Data from a.txt Node\n\nIntegration Time (sec): 1.0E-1\nXAxis mode: Wavenumbers\n"
        "Number of Pixels in Spectrum: 20\n>>>>>Begin Spectral Data<<<<<\n" + TABS,
        ("ocean", "cm-1", "unknown"),
        True,
    ),
    "jasco": (
        "TITLE\tTalc\nORIGIN\tJASCO\nXUNITS\t1/CM\nYUNITS\tTRANSMITTANCE\nFIRSTX\t1000.0\n"
        f"NPOINTS\t  20\nXYDATA\n{TABS}\n##### Extended Information\n[Comments]\nScans\t16\n",
        ("jasco", "cm-1", "transmittance"),
        True,
    ),
    "perkinelmer": (
        "PE IR       SUBTECH     SPECTRUM    ASCII       PEDS        1.60\n   -1\ntalc.sp\n"
        "1800.8 860.8\n0\n#HDR\n-1\n-1\n#GR\nCM-1\nA\n1.0\n0.0\n1000.0\n2.5\n20\n8\n0.9\n0.1\n"
        f"#DATA\n{TABS}",
        ("perkinelmer-asc", "cm-1", "absorbance"),
        True,
    ),
    "asp": (
        "20\n1000\n1047.5\n1\n2\n4\n" + points("{y:.4f}"),
        ("agilent-asp", "cm-1", "unknown"),
        True,
    ),
    "hashes": (
        "## Nr of data points = 20\n## Wave number - Absorbance value\n" + TABS.replace("\t", " "),
        ("text", "cm-1", "absorbance"),
        True,
    ),
    "craic": (
        f"Talc\nReflectance\nSciMode:IT1=448.99ms:NS1=10\n{TABS}",
        ("craic", "nm", "reflectance"),
        False,
    ),
    "percent": (
        f"Created as New Dataset,Sample 1\ncm-1,%T\n{COMMAS}",
        ("text", "cm-1", "transmittance_percent"),
        False,
    ),
    "result last": (
        "Pixel;Wavelength;Dark;Reference;Sample;Reflectance [%]\n"
        + points("7;{x:.2f};10;900;500;{y:.4f}"),
        ("text", "nm", "reflectance_percent"),
        False,
    ),
    "irsolution": (
        f"##TITLE=Talc\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=%T\n{TABS}",
        ("text", "cm-1", "transmittance_percent"),
        False,
    ),
    "avantes": (
        "Average: 20 scans\nWave ;Dark ;Ref ;Transmittance\n[nm] ;[counts] ;[counts] ;[%]\n\n"
        + points("{x:.2f}; 12.0; 900.0;{y:.4f}"),
        ("text", "nm", "transmittance_percent"),
        False,
    ),
    "spelt out": (
        f"Wavenumber (cm-1),% Transmittance\n{COMMAS}",
        ("text", "cm-1", "transmittance_percent"),
        False,
    ),
    "omnic": (
        points("{x:.6e},{y:.6e}").replace("e+", "e+0").replace("e-", "e-0"),
        ("text", "cm-1", "unknown"),
        False,
    ),
    "bare": (f"{COMMAS}; a comment\nEnd of data\n", ("text", "unknown", "unknown"), False),
}
ROW = ",".join(f"{y:.4f}" for y in Y)
TABLES = {
    "rows": f"sample_id,{','.join(map(str, X))}\n" + f"a,{ROW}\n" * 3,
    "columns": "nm,a,b\n" + points("{x:.2f},{y:.4f},{y:.4f}"),
}
TEXTS = {**{name: export[0] for name, export in EXPORTS.items()}, **TABLES}


def attempt(path, content):
    path.write_bytes(content)
    try:
        return read(path)
    except InputError:
        return []


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_one_spectrum_with_its_unit_and_kind(tmp_path, name):
    text, expected, _ = EXPORTS[name]
    path = tmp_path / "scan 1.txt"
    path.write_text(text, newline="\r\n")
    (dataset,) = read(path)
    assert (dataset.format, dataset.signal.axis.unit, dataset.signal.kind) == expected
    assert dataset.ids == ["scan 1"]
    assert (dataset.signal.axis.values.tolist(), dataset.spectra.values.tolist()) == (X, [Y])


def test_a_header_is_metadata_that_can_serve_as_a_label(tmp_path):
    text = TEXTS["jasco"].replace("ORIGIN", "LOCALE\t1041\nORIGIN") + "試料名\t滑石\n"
    (dataset,) = attempt(tmp_path / "a.txt", text.encode("cp932"))
    assert (dataset.column("Title"), dataset.metadata["試料名"]) == (["Talc"], "滑石")


@pytest.mark.parametrize("above", ["", "Lot 7 lactose\n\n"])
def test_a_data_point_table_is_in_wavenumbers_under_any_title(tmp_path, above):
    (tmp_path / "a.dpt").write_text(above + TABS)
    assert read(tmp_path / "a.dpt")[0].signal.axis.unit == "cm-1"


def test_what_is_inferred_can_be_overruled_and_what_is_stated_cannot(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Wavelength,Transmittance\n" + points("{x},{y:.4f}").replace(",0.", ",4."))
    signal = read(path)[0].signal
    assert (signal.axis.unit, signal.kind) == ("nm", "transmittance_percent")
    signal = read(path, x_unit="cm-1", y_kind="transmittance")[0].signal
    assert (signal.axis.unit, signal.kind) == ("cm-1", "transmittance")
    path.write_text(TEXTS["percent"])
    signal = read(path, x_unit="nm", y_kind="transmittance")[0].signal
    assert (signal.axis.unit, signal.kind) == ("cm-1", "transmittance_percent")


@pytest.mark.parametrize("name", TEXTS)
def test_a_truncated_file_gives_no_partial_spectrum(tmp_path, name):
    """Only a file with no count, cut where a line ends, can pass for a shorter one."""
    content, counted = TEXTS[name].encode(), name == "rows" or EXPORTS.get(name, [0, 0, 0])[2]
    rng = np.random.default_rng(1)
    for size in (*rng.integers(1, len(content), 30), *range(len(content) - 20, len(content))):
        for dataset in attempt(tmp_path / "cut.txt", content[:size]):
            count = len(dataset.signal.axis)
            between_lines = b"\n" in content[size - 1 : size + 1]
            for spectrum in dataset.spectra.values:
                if not np.isnan(spectrum).any() and (counted or count > 4):
                    assert spectrum.tolist() == Y[:count], size
                    assert count == len(Y) or not counted, size
                    assert count == len(Y) or between_lines, size


@pytest.mark.parametrize("name", TEXTS)
def test_a_mutated_file_gives_whole_spectra_or_our_error(tmp_path, name):
    rng = np.random.default_rng(2)
    for _ in range(50):
        content = bytearray(TEXTS[name].encode())
        at = rng.integers(len(content))
        content[at] = rng.choice(list(b'x09e-.,;\t\n "\x00\xff'))
        for dataset in attempt(tmp_path / "bad.txt", bytes(content)):
            # A first or last line that no longer looks like numbers is a header or a footer.
            assert len(dataset.signal.axis) >= len(Y) - 1, bytes(content)
            assert len(dataset.ids) == len(dataset.spectra)
