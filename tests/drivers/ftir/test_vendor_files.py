"""Real files give the values in their manifest, and damaged ones never give others."""

import csv
import shutil

import numpy as np
import pytest

from ftir_files import outcome, read_one, reader_of

FORMATS = {"opus": "opus", "agilent": "agilent-fpa", ".spa": "omnic-spa", ".spg": "omnic-spg"}
UNITS = {"Raman shift cm-1": "cm-1", "points": "channel", "": "channel"}
KINDS = {
    "raman_intensity": "arbitrary",
    "interferogram_volts": "interferogram",
    "single_beam": "counts",
    "single_channel_reference": "counts",
}


@pytest.fixture(scope="module")
def files(shared):
    return shared / "vendor-files"


def test_every_file_gives_the_values_in_the_manifest(files):
    with (files / "manifest.csv").open(encoding="utf-8") as stream:
        rows = [
            row
            for row in csv.DictReader(stream)
            if row["role"] == "data" and row["path"].startswith(("opus", "omnic", "agilent"))
            if not row["path"].endswith(".hdr")
        ]
    assert len(rows) == 19
    for row in rows:
        path = files / row["path"]
        dataset = read_one(path)
        x, y = dataset.signal.axis.values, dataset.spectra.values
        found = {
            "n_spectra": len(y),
            "n_points": len(x),
            "x_first": x[0],
            "x_last": x[-1],
            "y_first": y[0, 0],
            "y_max": y[0].max(),
            "y_min": y[0].min(),
            "y_first_of_last_spectrum": y[-1, 0],
        }
        expected = {key: float(row[key]) for key in found if row[key]}
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-7), path
        assert dataset.format == (FORMATS.get(path.parent.name) or FORMATS[path.suffix.lower()])
        assert dataset.signal.axis.unit == UNITS.get(row["x_unit"], row["x_unit"])
        if row["y_kind"]:
            assert dataset.signal.kind == KINDS.get(row["y_kind"], row["y_kind"]), path


def test_no_file_of_another_format_is_claimed(files):
    others = [p for p in files.glob("*/*") if p.parent.name not in ("opus", "omnic", "agilent")]
    assert len(others) > 40
    assert not [path for path in [*others, files / "opus/peach_juice.dpt"] if reader_of(path)]


def test_of_two_results_the_one_that_opus_exports_is_read(files):
    dataset = read_one(files / "opus/peach_juice.0")
    exported = np.loadtxt(files / "opus/peach_juice.dpt", max_rows=1816)
    np.testing.assert_allclose(dataset.spectra.values[0], exported[:, 1], atol=6e-6, rtol=0)
    assert dataset.ids == ["peach_juice.0"]
    assert dataset.metadata["title"] == "Peach juice colorful spot"
    assert dataset.metadata["block"] == "reflectance, at byte 143988"


@pytest.mark.parametrize(
    "name",
    [
        "opus/BF_lo_01_soil_cal.1",
        "opus/background.0",
        "omnic/spectre.SPA",
        "omnic/wodger.spg",
        "agilent/4_noimage_agg256.dat",
        "agilent/4_noimage_agg256.bsp",
        "agilent/5_mosaic_agg1024.dmt",
        "agilent/5_Mosaic_agg1024_0000_0001.dmd",
    ],
)
def test_a_damaged_file_is_read_whole_or_refused(files, tmp_path, capsys, name):
    source = files / name
    for each in source.parent.glob(source.name[:2] + "*"):
        shutil.copyfile(each, tmp_path / each.name)
    victim = tmp_path / source.name
    given = {".bsp": "4_noimage_agg256.dat", ".dmd": "5_mosaic_agg1024.dmt"}
    path = tmp_path / given.get(source.suffix, source.name)
    reader, content, rng = reader_of(path), source.read_bytes(), np.random.default_rng(0)
    whole = read_one(path).signal

    for length in [0, 3, 20, 300, *rng.integers(len(content), size=40), len(content) - 1]:
        victim.write_bytes(content[:length])
        reader.recognises(path, path.read_bytes()[:4096])
        if datasets := outcome(reader, path):  # only a description may lose what is not needed
            assert source.suffix in (".bsp", ".dmt")
            np.testing.assert_array_equal(datasets[0].signal.values, whole.values)

    extremes = [b"\xff\xff\xff\x7f", b"\xfc\xff\xfc\xff", bytes(4), b"\x01\0\x80\x7f"]
    for _ in range(200):
        mutant = bytearray(content)
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(min(len(content), rng.choice([32, 900, 2300, 10**6])) - 4)
            mutant[at : at + 4] = rng.bytes(4) if rng.random() < 0.5 else extremes[rng.integers(4)]
        victim.write_bytes(mutant)
        reader.recognises(path, path.read_bytes()[:4096])
        outcome(reader, path)
    assert tuple(capsys.readouterr()) == ("", "")
