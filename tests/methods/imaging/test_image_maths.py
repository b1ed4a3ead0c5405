import numpy as np
import pytest
from scipy import ndimage

from spectraqc.algorithms import Axis, Cube, References
from spectraqc.algorithms.clustering import cluster, silhouettes
from spectraqc.algorithms.imaging.pixels import glinting, to_reflectance
from spectraqc.algorithms.imaging.regions import find_tablets
from spectraqc.algorithms.imaging.texture import texture

AXIS = Axis(np.linspace(1200, 2450, 40), "nm")
BANDS = 0.5 + 0.2 * np.sin(np.linspace(0, 9, 40))


def discs(*circles, stage=0.04):
    lines, samples = np.indices((60, 90))
    values = np.full((60, 90, 40), stage)
    for line, sample, radius, spectrum in circles:
        values[np.hypot(lines - line, samples - sample) <= radius] = spectrum
    return find_tablets(to_reflectance(Cube(values, AXIS, "reflectance"), References()))


def test_each_pixel_has_its_own_dark_and_white_and_its_own_faults():
    dark, white = np.full((4, 5, 40), 100, np.uint16), np.full((4, 5, 40), 1100, np.uint16)
    counts = np.full((4, 5, 40), 600, np.uint16)
    dark[0, 0], white[0, 0] = 500, 900
    white[1, 1] = 100  # dead
    white[2, 2, 7] = 100  # one dead element
    counts[3, 3, 9] = 4095
    image = to_reflectance(Cube(counts, AXIS, "counts"), References(white, dark, full_scale=4095))
    assert image.values[0, :2, 0].tolist() == [0.25, 0.5]
    assert image.values[2, 2, 7] == 0.5
    assert np.argwhere(image.dead).tolist() == [[1, 1]]
    assert np.argwhere(image.saturated).tolist() == [[3, 3]]


@pytest.mark.parametrize(("stated", "top"), [(4095, 4095), (None, 65535)])
def test_a_white_that_saturates_in_one_of_its_lines_is_not_divided_by(stated, top):
    counts, white = np.full((4, 9, 40), 500, np.uint16), np.full((3, 9, 40), 1000, np.uint16)
    white[1, 2] = top
    image = to_reflectance(Cube(counts, AXIS, "counts"), References(white, full_scale=stated))
    assert np.argwhere(image.dead).tolist() == [[line, 2] for line in range(4)]


def test_a_missing_band_follows_its_neighbours_and_the_bend_of_the_next_pixel():
    values = np.full((1, 3, 40), 0.5)
    values[0, 0, 10] = 0.6  # a sharp band
    values[0, 1] += 0.1
    values[0, 1, 10], values[0, 2, 0] = np.inf, np.nan
    image = to_reflectance(Cube(values, AXIS, "reflectance"), References())
    assert image.values[0, [1, 1, 2], [9, 10, 0]] == pytest.approx([0.6, 0.7, 0.5])
    assert image.mended.tolist() == [[False, True, True]]

    values[..., 20] = np.nan  # no pixel has it
    assert to_reflectance(Cube(values, AXIS, "reflectance"), References()).dead.all()


def test_a_glint_is_masked_and_a_pale_particle_is_kept():
    spectra = np.tile(BANDS, (50, 1))
    spectra[3] += 0.3
    spectra[4] = 0.85
    assert np.flatnonzero(glinting(spectra)).tolist() == [3]


@pytest.mark.parametrize("stage", [0.04, 0.95])
def test_touching_tablets_are_parted_on_a_dark_or_a_white_stage(stage):
    found = discs((31, 25, 15, BANDS), (28, 54, 15, BANDS), (5, 80, 2, BANDS), stage=stage)
    assert np.allclose([each.centre for each in found], [(31, 25), (28, 54)], atol=0.5)
    assert [each.diameter for each in found] == pytest.approx([30, 30], abs=1)


def test_a_dull_or_bandless_tablet_is_not_overlooked():
    assert len(discs((30, 15, 12, BANDS), (30, 45, 12, 0.9), (30, 75, 12, 0.4 * BANDS))) == 3


def test_a_tablet_may_fill_the_image():
    (found,) = discs((30, 45, 200, BANDS))
    assert (found.fills_image, found.face.sum()) == (True, 60 * 90)


@pytest.mark.parametrize("noise", [0.0, 0.03])
def test_texture_recovers_a_known_field_whatever_the_noise(noise):
    # White noise blurred by s has the autocorrelation exp(-d^2 / 4 s^2): 3.33 s wide at half.
    rng = np.random.default_rng(0)
    field = ndimage.gaussian_filter(rng.normal(size=(160, 160)), 2, mode="wrap").ravel()
    pixels = np.outer(0.1 * field / field.std(), BANDS / np.linalg.norm(BANDS))
    found = texture(pixels + rng.normal(0, noise, pixels.shape), np.ones((160, 160), bool))
    assert np.exp(found[:2]) == pytest.approx([0.1, 3.33 * 2], rel=0.06)


def test_silhouettes_by_hand():
    found = silhouettes(np.array([[0.0], [1], [5]]), np.array([0, 0, 1]))
    assert found == pytest.approx([4 / 5, 3 / 4, 0])


def test_near_groups_are_parted_though_another_lies_far_off():
    centres = np.repeat([[0, 0, 0], [12, 0, 0], [0, 400, 0]], 10, axis=0)
    labels = cluster(centres + np.random.default_rng(0).normal(size=centres.shape))
    assert len(set(labels)) == 3
    assert (labels == np.repeat(labels[::10], 10)).all()


@pytest.mark.parametrize("sizes", [[1, 1, 1], [9, 1, 1], [0, 0, 0]])
def test_one_cloud_stays_one_group(sizes):
    assert not cluster(np.random.default_rng(0).normal(0, sizes, (30, 3))).any()
