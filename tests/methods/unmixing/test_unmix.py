import csv

import numpy as np
import pytest
import spectral

from spectraqc.drivers.formats import read
from spectraqc.methods.unmixing import Library, unexplained

X = np.linspace(1200, 2450, 51)
NAMES = ["active", "lactose, <b>α</b>", "=starch", "talc"]  # noqa: RUF001


def pure(x=X):
    centres = np.random.default_rng(3).uniform(1200, 2450, (4, 4, 1))
    return 0.3 + np.array([[0.4], [0.2], [0.1], [0.2]]) * np.exp(-(((x - centres) / 70) ** 2)).sum(
        1
    )


def shares(k=3, shape=(30, 24), seed=0):
    return np.random.default_rng(seed).dirichlet(np.full(k, 0.5), shape)


def noisy(values, noise=1e-3):
    return values + np.random.default_rng(1).normal(0, noise, values.shape)


def save(path, values, x=X, dtype="f4"):
    path.with_suffix(".img").write_bytes(np.moveaxis(values, 2, 0).astype(dtype).tobytes())
    lines, samples, bands = values.shape
    axis = "" if x is None else f"wavelength = {{{', '.join(map(str, x))}}}\n"
    path.write_text(
        f"ENVI\nlines = {lines}\nsamples = {samples}\nbands = {bands}\ninterleave = bsq\n"
        f"byte order = 0\ndata type = {4 if dtype == 'f4' else 12}\n{axis}"
    )
    return path


def table(path, rows=(0, 1, 2), x=X):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([["sample_id", *x], *([NAMES[i], *pure(x)[i]] for i in rows)])
    return path


def image(path):
    return np.array(read(path)[0].signal.values)


@pytest.fixture
def unmix(cli, tmp_path):
    return lambda *arguments: cli("unmix", *arguments, "-o", tmp_path / "out", "--json")


@pytest.fixture
def quick(unmix, monkeypatch):
    """Without the drawing, which takes most of the time."""
    monkeypatch.setattr("spectraqc.methods.unmixing.report._maps", lambda *_: None)
    monkeypatch.setattr("spectraqc.methods.unmixing.report._spectra", lambda *_: None)
    return unmix


def test_pure_spectra_give_maps_a_table_and_a_report(unmix, tmp_path):
    truth = shares()
    cube = save(tmp_path / "tablet.hdr", truth @ pure()[:3])
    result = unmix(cube, "--pure", table(tmp_path / "pure.csv"), "--preprocess", "none")
    assert (result.status, result.lines[0]["warnings"]) == (0, [])
    assert list(result.lines[0]["abundances"]["tablet"].values()) == pytest.approx(
        truth.mean(axis=(0, 1)), abs=1e-4
    )
    peer = spectral.open_image(str(tmp_path / "out" / "abundances.hdr"))
    assert np.array(peer.open_memmap()) == pytest.approx(truth, abs=1e-5)
    assert peer.metadata["band names"][0] == "active"
    peer.fid.close()
    (endmembers,) = read(tmp_path / "out" / "endmembers.csv")
    assert list(endmembers.ids) == NAMES[:3]
    assert endmembers.spectra.values == pytest.approx(pure()[:3])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "coating" in page
    assert "<b>α" not in page  # noqa: RUF001


@pytest.mark.parametrize(("shading", "baseline"), [(0.3, 0), (0, 0.2), (0.3, 0.2)])
def test_the_default_is_not_misled_by_shading_or_a_baseline(quick, tmp_path, shading, baseline):
    truth, slope = shares(), np.linspace(-1, 1, 24)[:, None]
    cube = save(
        tmp_path / "t.hdr", (truth @ pure()[:3]) * (1 + shading * slope) + baseline * slope**2
    )
    assert quick(cube, "--pure", table(tmp_path / "p.csv")).lines[0]["warnings"] == []
    assert image(tmp_path / "out" / "abundances.hdr") == pytest.approx(truth, abs=1e-4)
    quick(cube, "--pure", tmp_path / "p.csv", "--preprocess", "none")
    assert np.abs(image(tmp_path / "out" / "abundances.hdr") - truth).max() > 0.1


def test_counts_are_corrected_per_pixel_and_bad_pixels_are_left_out(quick, tmp_path):
    truth, rng = shares(), np.random.default_rng(2)
    dark, white = rng.integers(500, 1500, (30, 24, 51)), rng.integers(40_000, 60_000, (30, 24, 51))
    counts = np.round(dark + 10 ** -(truth @ pure()[:3]) * (white - dark))
    counts[0, 0, 7], counts[1, 1], counts[2, 2, 9] = 65535, 3000, 0  # saturated, stuck, below dark
    white[3, 3, 11] = 65535
    for name, values in (("t", counts), ("WHITEREF_t", white), ("DARKREF_t", dark)):
        save(tmp_path / f"{name}.hdr", values, dtype="u2")
    assert quick(tmp_path / "t.hdr", "--pure", table(tmp_path / "p.csv")).status == 0
    truth[range(4), range(4)] = np.nan
    assert image(tmp_path / "out" / "abundances.hdr") == pytest.approx(truth, abs=2e-3, nan_ok=True)
    assert np.isnan(image(tmp_path / "out" / "residual.hdr")).sum() == 4


def test_reflectance_becomes_absorbance_unless_preprocessing_is_off(quick, tmp_path):
    reflectance = 10 ** -(shares() @ pure()[:3])
    arguments = save(tmp_path / "t.hdr", reflectance), "--components", 1, "--y-kind", "reflectance"
    quick(*arguments)
    assert image(tmp_path / "out" / "endmembers.csv")[0] == pytest.approx(
        -np.log10(reflectance).mean(axis=(0, 1)), abs=1e-5
    )
    quick(*arguments, "--preprocess", "none")
    assert image(tmp_path / "out" / "endmembers.csv")[0] == pytest.approx(reflectance.mean((0, 1)))


@pytest.mark.parametrize(
    ("cube_axis", "table_axis"),
    [(X[::-1], X), (X, np.linspace(2500, 1300, 900)), (None, X)],
    ids=["falling", "finer and shorter", "unnumbered"],
)
def test_the_table_need_not_share_the_axis_of_the_cube(quick, tmp_path, cube_axis, table_axis):
    values = shares() @ pure(X if cube_axis is None else cube_axis)[:3]
    values[..., 20] = np.nan
    cube = save(tmp_path / "t.hdr", values, cube_axis)
    result = quick(cube, "--pure", table(tmp_path / "p.csv", x=table_axis))
    assert "left out" in result.lines[0]["warnings"][-1]
    assert image(tmp_path / "out" / "abundances.hdr") == pytest.approx(shares(), abs=1e-3)


def test_pooled_cubes_are_unmixed_together_named_and_stacked(unmix, tmp_path):
    first, second = shares(2), shares(2, (10, 20), seed=5)
    a = save(tmp_path / "a.hdr", noisy(first @ pure()[[0, 1]]))
    b = save(tmp_path / "b.hdr", noisy(second @ pure()[[1, 3]]))
    library = table(tmp_path / "library.csv", range(4))
    (facts,) = unmix(a, b, "--components", "auto", "--library", library).lines
    assert list(facts["resembles"].values()) == [NAMES[1], "active", "talc"]
    assert image(tmp_path / "out" / "endmembers.csv") == pytest.approx(pure()[[1, 0, 3]], abs=0.01)
    maps = image(tmp_path / "out" / "abundances.hdr")
    assert maps[:30, :, [1, 0]] == pytest.approx(first, abs=0.03)
    assert maps[30:, :20, [0, 2]] == pytest.approx(second, abs=0.03)
    assert np.isnan(maps[30:, 20:]).all()
    assert "\nb,30,10,20,200," in (tmp_path / "out" / "cubes.csv").read_text("utf-8")


def test_a_material_that_the_pure_spectra_lack_is_found_and_looked_up(unmix, tmp_path):
    cube = save(tmp_path / "t.hdr", noisy(shares(4) @ pure()))
    known, wider = table(tmp_path / "p.csv"), table(tmp_path / "l.csv", [3])
    _, found = unmix(cube, "--pure", known, "--library", wider).lines[0]["warnings"]
    assert "resembles talc" in found


def test_an_even_layer_of_one_foreign_material_is_unexplained():
    rest = unexplained(np.tile(pure()[3], (200, 1)), Library(NAMES[:3], pure()[:3]))
    assert rest.foreign == (True,)
    assert rest.found[0].spectrum == pytest.approx(pure()[3])


def test_unexplained_tells_a_foreign_material_from_noise():
    known = Library(NAMES[:3], pure()[:3])
    assert unexplained(noisy(shares().reshape(-1, 3) @ pure()[:3], 0.03), known).found == ()
    rest = unexplained(noisy(shares(4).reshape(-1, 4) @ pure()), known)
    assert {match.name for match in rest.found} == {*NAMES[:3], None}
    (foreign,) = np.flatnonzero(rest.foreign)
    assert rest.found[foreign].spectrum == pytest.approx(pure()[3], abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "either --pure"),
        (["--pure", "p.csv", "--components", "3"], "either --pure"),
        (["--components", "three"], "whole number"),
        (["--components", "0"], "1 to 20"),
        (["--components", "9"], "only 3 spectra"),
        (["--components", "3", "--algorithm", "vcaa"], "Did you mean 'vca'"),
        (["--components", "3", "--dark", "t.hdr"], "--white"),
        (["--components", "3", "--preprocess", "msc"], "snv"),
        (["--pure", "far.csv"], "far.csv covers 400-700"),
        (["--pure", "t.hdr"], "is an image"),
        (["--pure", "out/endmembers.csv"], "overwrite"),
        (["dead.hdr", "--pure", "p.csv"], "dead: no pixel"),
    ],
)
def test_bad_input_is_refused(unmix, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    table(tmp_path / "p.csv")
    table(tmp_path / "out" / "endmembers.csv")
    table(tmp_path / "far.csv", x=np.linspace(400, 700, 31))
    save(tmp_path / "dead.hdr", np.zeros((4, 4, 51)))
    assert unmix(save(tmp_path / "t.hdr", shares() @ pure()[:3]), *arguments).refused(words)
    assert not (tmp_path / "out" / "report.html").exists()
