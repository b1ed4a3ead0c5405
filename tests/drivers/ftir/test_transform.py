"""`spectraqc transform`, against what the vendors' software made of the same interferograms."""

import numpy as np
import pytest
from brukeropus import read_opus

import ftir_files as made
from samples import write_table
from spectraqc.algorithms import InputError
from spectraqc.drivers.driver import Role
from spectraqc.drivers.formats import read
from spectraqc.drivers.replay import ReplayDriver, ReplaySettings


@pytest.fixture
def files(shared):
    return shared / "vendor-files"


@pytest.fixture
def transform(cli, tmp_path):
    def run(*arguments, name="out.hdr"):
        result = cli("transform", *arguments, "-o", tmp_path / name, "--json")
        assert result.status == 0, result.err
        return read(tmp_path / name)[0].signal, result.lines[0]

    return run


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("MMP_2107_Test1.001", 2 * 1.9e-6),  # three-term Blackman-Harris, magnitude
        ("peach_juice.0", 2 * 7.9e-5),  # Norton-Beer, Mertz
        ("file.0", 2e-4),  # its reference was swept one way only
    ],
)
def test_absorbance_agrees_with_the_single_channels_that_opus_stored(files, transform, name, limit):
    opus = read_opus(files / "opus" / name)
    x, sample = opus.sm.x[::-1], opus.sm.y[::-1].astype(float)
    reference = np.interp(x, opus.rf.x[::-1], opus.rf.y[::-1])
    ours, _ = transform(files / "opus" / name, "--range", f"{x[0]}:{x[-1]}")
    assert ours.kind == "absorbance"
    np.testing.assert_allclose(ours.axis.values, x, rtol=1e-9)
    lit = (reference > 0.1 * reference.max()) & (sample > 0.03 * reference)
    assert lit.sum() > 1000
    assert (
        np.abs(ours.as_batch().values[0, lit] + np.log10(sample[lit] / reference[lit])).max()
        < limit
    )


@pytest.mark.parametrize(
    "arguments",
    [["spectre.SPA"], ["interfero.SPA", "--range", "400.5:3999.5"]],
    ids=["stored", "raw"],
)
def test_a_single_beam_agrees_with_omnics(files, transform, arguments):
    theirs = read(files / "omnic/spectre.SPA")[0].spectra
    ours, _ = transform(files / "omnic" / arguments[0], *arguments[1:])
    np.testing.assert_allclose(ours.axis.values, theirs.axis.values[::-1], rtol=1e-6)
    a, b = ours.as_batch().values[0], theirs.values[0, ::-1]
    assert np.sqrt(np.mean((a * (a @ b) / (a @ a) - b) ** 2)) < 2 * 9e-5 * b.max()


def test_omnics_own_background_is_used(files, transform):
    path = files / "omnic/ftir_polyethylene_reflectance.spa"
    theirs = -np.log10(read(path)[0].spectra.values[0, ::-1] / 100)
    assert np.abs(transform(path)[0].as_batch().values[0] - theirs).max() < 5e-4
    assert transform(path, "--single-beam")[0].kind == "counts"


def test_an_image_agrees_with_agilents(files, transform):
    folder = files / "agilent"
    theirs = read(folder / "4_noimage_agg256.dat")[0].signal
    ours, _ = transform(
        folder / "4_noimage_agg256.seq", "--reference", folder / "background_agg256.seq"
    )
    np.testing.assert_allclose(ours.axis.values, theirs.axis.values, rtol=1e-6)
    assert np.median(np.abs(ours.values - theirs.values)) < 1e-4
    assert np.abs(ours.values - theirs.values).max() < 0.01


def test_a_mosaic_is_divided_tile_by_tile(files, transform, tmp_path):
    """Two tiles that each let a tenth of the background through."""
    background = files / "agilent/background_agg256.seq"
    content = background.read_bytes()
    tile = content[:1020] + (np.frombuffer(content[1020:], "<f4") / 10).tobytes()
    (tmp_path / "m.dmt").write_bytes((files / "agilent/5_mosaic_agg1024.dmt").read_bytes())
    for name in ("M_0000_0000.drd", "M_0000_0001.drd"):
        (tmp_path / name).write_bytes(tile)
    assert read(tmp_path / "m.dmt")[0].signal.kind == "interferogram"
    ours, _ = transform(tmp_path / "m.dmt", "--reference", background)
    assert ours.values.shape == (16, 8, 9)
    np.testing.assert_allclose(ours.values, 1, atol=1e-4)


def test_replay_takes_the_interferogram_of_a_background_file(files, tmp_path):
    background = files / "opus/background.0"
    scan = read_opus(background).igrf.y
    sample = made.write_opus(tmp_path / "s.0", made.opus_data(made.SAMPLE_SCAN, scan / 2))
    keys = {"name": "ir", "driver": "replay", "method": "m.sqm", "reference": background}

    def driver(file):
        return ReplayDriver(ReplaySettings.model_construct(files=[file], **keys))

    (raw := driver(sample)).check()
    assert raw.capture(Role.REFERENCE).kind == "interferogram"
    np.testing.assert_array_equal(raw.capture(Role.REFERENCE).values, scan)
    keys["reference"] = files / "opus/file.0"
    with pytest.raises(InputError, match="holds absorbance"):
        driver(keys["reference"]).check()


def test_options_override_the_file_and_a_missing_correction_is_told(files, transform):
    path = files / "opus/141009_001-01_0-6.0"
    _, facts = transform(path, "--resolution", 32, "--apodisation", "triangular", name="out.csv")
    used = facts["transform"]
    assert (used["resolution"], used["apodisation"], used["phase"]) == (
        32,
        "triangular",
        "magnitude",
    )
    assert "non-linearity" in facts["warnings"][0]


def test_files_with_different_settings_share_a_table_once_resampled(files, cli, tmp_path):
    command = ["transform", files / "opus/peach_juice.0", files / "opus/ftir_ps.0", "-o"]
    assert cli(*command, tmp_path / "both.csv").refused("--resample")
    assert cli(*command, tmp_path / "both.csv", "--resample").status == 0
    (table,) = read(tmp_path / "both.csv")
    assert list(table.ids) == ["peach_juice.0", "ftir_ps.0"]
    assert table.signal.axis.extent == pytest.approx((499.532339, 4000.1161))  # as OPUS's result


def test_every_scan_of_a_folder_of_references_counts_and_clipping_is_told(transform, tmp_path):
    burst, white = np.sinc(np.arange(-100, 101) / 8), tmp_path / "white"
    white.mkdir()
    write_table(white / "1.csv", [4 * burst, 10 * burst], range(201))
    write_table(white / "2.csv", [16 * burst], range(201))
    table = write_table(tmp_path / "scans.csv", [burst, burst.clip(max=0.7)], range(201))
    ours, facts = transform(
        table, "--reference", white, "--folding-limit", 8000, "--range", "1:800"
    )
    np.testing.assert_allclose(ours.values[0], 1, atol=1e-6)  # a tenth of their mean
    (warning,) = facts["warnings"]
    assert "s2 is clipped" in warning


def test_what_cannot_be_transformed_is_refused(cli, tmp_path):
    burst = np.sinc(np.arange(-100, 101) / 2)
    table = write_table(tmp_path / "scans.csv", [burst], range(201))
    spectrum = made.write_opus(tmp_path / "a.0", made.opus_data(made.ABSORBANCE, [1, 2]))
    scan = made.opus_data(made.SAMPLE_SCAN, burst, dxu="PNT")
    odd = made.write_opus(tmp_path / "b.0", scan, hfl=8000.0, res=144.0, apf="4P")
    other = made.write_opus(tmp_path / "c.0", scan, hfl=4000.0, res=144.0)
    out = ["-o", tmp_path / "out.csv"]
    assert cli("transform", table, *out).refused("scans.csv", "folding limit")
    assert cli("transform", table, "--folding-limit", 8000, "--resolution", 4, *out).refused(
        "scans.csv, s1", "needs 3600"
    )
    assert cli("transform", table, "--folding-limit", 8000, "-o", table).refused("would replace")
    assert cli("transform", spectrum, *out).refused("a.0 holds no interferogram")
    assert cli("transform", odd, *out).refused("b.0", "'4P' is not supported")
    assert cli("transform", odd, "--apodisation", "boxcar", "--reference", other, *out).refused(
        "c.0", "up to 4000"
    )
    assert not out[1].exists()
    assert cli("transform", odd, "--apodisation", "boxcar", *out).status == 0


@pytest.mark.parametrize("name", ["opus/background.0", "omnic/spectre.SPA"])
def test_damaged_settings_never_crash_the_transform(files, cli, tmp_path, name):
    content, rng = (files / name).read_bytes(), np.random.default_rng(1)
    places = [content.rfind(key) + 8 for key in (b"HFL", b"RES", b"PHR", b"ZFF", b"LFQ", b"APF")]
    for at in places if "opus" in name else [576, 604, 608, 640, 644]:
        for patch in (bytes(8), b"\xff" * 8, rng.bytes(8), rng.bytes(8)):
            (tmp_path / "x").write_bytes(content[:at] + patch + content[at + 8 :])
            result = cli("transform", tmp_path / "x", "-o", tmp_path / "out.hdr")
            assert result.status == 0 or result.refused(str(tmp_path))
