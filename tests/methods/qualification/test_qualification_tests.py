from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spectraqc.algorithms.axis import Axis
from spectraqc.algorithms.centroid import centroid
from spectraqc.algorithms.spectra import Cube, Kind, References, Spectrum
from spectraqc.config.qualification import Profile, shipped
from spectraqc.drivers.driver import Role
from spectraqc.methods.qualification.assessment import assess
from spectraqc.methods.qualification.scans import Scans, StandardScan
from spectraqc.methods.transforming import with_transform
from spectraqc.simulator.driver import SimulatorDriver
from spectraqc.simulator.imager_driver import ImagerDriver
from spectraqc.simulator.interferometer import TRANSFORM
from spectraqc.simulator.standards import STANDARDS
from standards import nir_scans, write_scans
from stations import scene_method

CERTIFIED = [3060.0, 1601.2, 1028.3, 906.6]


def judge(scans, name="nir"):
    profile, taken = Profile.load(name), {}
    for standard, scan in scans:
        whole = scan if isinstance(scan, StandardScan) else StandardScan(scan)
        taken.setdefault(standard, []).append(whole)
    return assess(profile, Scans(profile, taken))


def values(result, test):
    return [f["value"] for f in result["figures"] if f["test"] == test and f["value"] is not None]


def having(result, outcome):
    return {f["test"] for f in result["figures"] if f["outcome"] == outcome}


def changed(change, only=None):
    return [
        (name, replace(each, values=change(each.values)) if only in (None, name) else each)
        for name, each in nir_scans()
    ]


def odd_interferogram():
    scan = Spectrum(np.ones(8), Axis(np.arange(8), "channel"), Kind.INTERFEROGRAM)
    return StandardScan(scan, References(np.ones((2, 8))), TRANSFORM)


@given(st.floats(-5, 5), st.floats(0.5, 8), st.floats(0.05, 2), st.floats(0.1, 1))
def test_a_symmetric_band_is_found_wherever_the_points_fall(offset, step, height, fraction):
    x = np.arange(1560, 1641, step)
    band = centroid(x, 0.1 + height * np.exp(-0.5 * ((x - 1600 - offset) / 12) ** 2), fraction)
    assert band.position == pytest.approx(1600 + offset, abs=0.03)


def test_a_lopsided_band_gives_its_centre_of_gravity_and_not_its_top():
    x = np.linspace(0, 10, 1001)
    # The top half is a triangle with corners at 2, 3 and 6, whose centroid is their mean.
    assert centroid(x, np.interp(x, [1, 3, 9], [0, 1, 0])).position == pytest.approx(
        11 / 3, abs=2e-3
    )
    assert centroid(x, x) is None


def test_stray_light_bends_the_line_by_the_amount_worked_by_hand():
    result = judge(changed(lambda a: -np.log10((10**-a + 0.03) / 1.03)))
    tiles = np.array([0.8, 0.4, 0.2, 0.1])
    slope = np.polyfit(-np.log10(tiles), -np.log10((tiles / 0.99 + 0.03) / 1.03), 1)[0]
    assert values(result, "linearity")[::2] == pytest.approx([slope] * 3, abs=2e-3)
    assert having(result, "not met") == {"linearity"}


def test_noise_is_that_of_one_scan_against_another():
    rng = np.random.default_rng(1)
    result = judge(changed(lambda a: 0.2 + rng.normal(0, 0.001, a.shape), "white"))
    assert values(result, "noise")[0] == pytest.approx(2**0.5, rel=0.06)


def test_a_lamp_that_moves_all_bands_together_is_caught():
    levels = iter([0, 0.002, 0, 0.002])
    result = judge(changed(lambda a: a + next(levels), "white"))
    assert [r["value"] for r in result["reasons"]] == pytest.approx([2], abs=0.02)


def test_the_axis_order_unit_and_kind_change_nothing():
    turned = [
        (
            name,
            Spectrum(
                100 * 10 ** -s.values[::-1],
                Axis(1e7 / s.axis.values[::-1], "cm-1"),
                "reflectance_percent",
            ),
        )
        for name, s in nir_scans()
    ]
    for test in ("wavelength", "linearity"):
        assert values(judge(turned), test) == pytest.approx(
            values(judge(nir_scans()), test), abs=1e-3
        )


def test_what_is_out_of_range_does_not_apply_but_enough_must_be_left():
    def between(low, high):
        return judge(nir_scans(axis=Axis(np.arange(low, high, 2), "nm")))

    assert between(1350, 1652)["verdict"] == "pass"
    narrow = between(1500, 1702)
    assert narrow["verdict"] == "invalid"
    assert "holds 1 of the bands" in narrow["reasons"][0]["message"]
    assert between(400, 700)["verdict"] == "invalid"


@pytest.mark.parametrize(
    ("scans", "words"),
    [
        (lambda: nir_scans()[1:], "5 of 6 scans"),
        (lambda: nir_scans()[:1] * 6 + nir_scans()[6:], "identical"),
        (lambda: changed(lambda a: a / 100, "wavelength"), "no band"),
        (lambda: changed(lambda a: np.where(np.arange(700) == 250, np.nan, a)), "blank"),
        (lambda: [(n, replace(s, kind=Kind.COUNTS)) for n, s in nir_scans()], "white reference"),
        (lambda: [(n, replace(s, kind=Kind.ARBITRARY)) for n, s in nir_scans()], "cannot become"),
        (lambda: [(n, odd_interferogram()) for n, _ in nir_scans()], "cannot be analysed"),
    ],
)
def test_a_test_that_cannot_be_made_is_no_pass(scans, words):
    result = judge(scans())
    assert result["verdict"] == "invalid"
    assert words in result["reasons"][0]["message"]


def test_poor_resolution_fails_on_polystyrene():
    axis = Axis(np.arange(600, 3400.0), "cm-1")
    film = STANDARDS["polystyrene"](1e7 / axis.values)

    def seen(width):
        blurred = np.convolve(film, np.hanning(width) / np.hanning(width).sum(), "same")
        return judge([("polystyrene", Spectrum(blurred, axis, Kind.TRANSMITTANCE))], "mid-ir")

    assert seen(5)["verdict"] == "pass"
    assert "resolution" in having(seen(25), "not met")


class NoHistory:
    def last(self):
        return None


def from_driver(kind, profile, fourier=None, **keys):
    """The scans that the daemon would record."""
    driver = kind(kind.schema(name="a", driver="a", method="a", **keys))
    about = driver.open(NoHistory(), False)

    def whole(signal):
        if isinstance(signal, Spectrum):
            return signal
        planes = np.stack(list(signal.planes), axis=2 if signal.along == "band" else 0)
        return Cube(planes, signal.axis, signal.kind)

    held = {role: whole(driver.capture(role)).values for role in about.standards}
    if keys.get("imager") == "line-scan":
        held = {role: each.mean(axis=0) for role, each in held.items()}
    references = References(held[Role.REFERENCE], held.get(Role.DARK), full_scale=about.full_scale)
    names = [s.standard for s in Profile.load(profile).limits.steps for _ in range(s.scans)]
    signals = [(name, whole(driver.acquire_standard(name).signal)) for name in names]
    return judge([(n, StandardScan(s, references, fourier)) for n, s in signals], profile)


@pytest.mark.parametrize("imager", ["staring", "line-scan"])
def test_an_imager_passes_and_its_faults_are_caught(imager):
    def result(**faults):
        return from_driver(ImagerDriver, "imager", imager=imager, lines=40, samples=100, **faults)

    assert result()["verdict"] == "pass"
    worn = result(bad_pixels=0.05)
    assert having(worn, "not met") == {"bad pixels"}
    assert values(worn, "bad pixels")[0] == pytest.approx(5, abs=0.6)
    assert having(result(shift_nm=2), "not met") == {"wavelength"}
    assert having(result(lamp_noise=0.02), "not met") & {"noise", "uniformity"}


def test_a_smear_and_a_row_of_dead_pixels_are_measured():
    image = np.full((20, 20, 12), 0.4)
    image[:10] *= 1.04
    image[3, 5:9] = np.nan
    scans = [("grey-40", Cube(image, Axis(1200 + np.arange(12)), Kind.REFLECTANCE))] * 2
    result = judge(scans, "imager")
    assert values(result, "bad pixels") == pytest.approx([1, 4])
    assert values(result, "uniformity")[1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("interferograms", [False, True])
def test_the_simulated_ft_instrument_passes(interferograms):
    fourier = with_transform(scene_method("warehouse"), TRANSFORM).fourier
    keys = {"spectrometer": "ft-ir", "interferograms": interferograms}
    assert from_driver(SimulatorDriver, "nir", fourier, **keys)["reasons"] == []


@pytest.mark.parametrize(
    "name", ["spc/POLYS.SPC", "jcamp/jtpolys.jdx", "jcamp/jtpolysd.jdx", "opus/ftir_ps.0"]
)
def test_measured_polystyrene_has_its_bands_where_they_are_certified(cli, shared, name):
    run = cli("qualify", shared / "vendor-files" / name, "--profile", "mid-ir", "--json")
    assert values(run.lines[0], "wavelength") == pytest.approx(CERTIFIED, abs=1.0)
    # These absorb far less than the 35 um film for which the depths are set.
    assert (run.status, having(run.lines[0], "not met")) == (1, {"resolution"})


def test_files_are_judged_by_an_edited_copy_of_a_profile(cli, tmp_path):
    table, own = write_scans(tmp_path / "scans.csv", nir_scans()), tmp_path / "own.toml"
    assert cli("qualification", "profile", "nir", "-o", own).status == 0
    assert cli("qualification", "profile", "nir", "-o", own).refused("already exists")
    assert cli("qualify", table, "--profile", own, "--report", tmp_path / "r.html").status == 0
    own.write_text(own.read_text().replace("1598.2", "1596.2"))
    assert "not met" in cli("qualify", table, "--profile", own).out
    assert cli("qualify", table).refused("--profile")
    assert cli("qualify", table, "--profile", "midir").refused("Did you mean 'mid-ir'")
    assert cli("qualify", table, "--profile", "imager").refused("which standard")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("valid_days", "valid_day", ["line 8", "Did you mean 'valid_days'"]),
        ("format = 1", "format = 2", ["line 4", "format"]),
        ("scans = 6", "scans = 2", ["line 39", "3 scans or more"]),
        ("certified.grey-80", "certified.gray-80", ["Did you mean 'grey-80'"]),
        ("certified.grey-80", "# ", ["line 22", "no test uses"]),
        ("[0.80, 0.80, 0.80]", "[80, 80, 80]", ["certified", "1.5"]),
        ("worst_mau = 0.8", "worst_mau = nan", ["worst_mau"]),
    ],
)
def test_a_mistake_in_a_profile_is_named_with_its_line(cli, tmp_path, old, new, words):
    own = tmp_path / "own.toml"
    own.write_text(shipped("nir").read_text().replace(old, new))
    table = write_scans(tmp_path / "scans.csv", nir_scans()[:1])
    assert cli("qualify", table, "--profile", own).refused("own.toml", *words)
