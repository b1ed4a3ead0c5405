import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, minimize

from spectraqc.algorithms import InputError
from spectraqc.algorithms.unmixing import blind_unmix
from spectraqc.algorithms.unmixing.blind import ALGORITHMS
from spectraqc.algorithms.unmixing.mcr import simplisma
from spectraqc.algorithms.unmixing.mvsa import mvsa
from spectraqc.algorithms.unmixing.sisal import sisal
from spectraqc.drivers.formats import read


def angle(found, truth):
    a, b = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (found, truth))
    angles = np.degrees(np.arccos(np.clip(a @ b.T, -1, 1)))
    return angles[linear_sum_assignment(angles)].mean()


def spectra(k, bands=60):
    rng, x = np.random.default_rng(k), np.linspace(0, 1, bands)
    return 0.3 + 0.2 * np.exp(-(((x - rng.uniform(0, 1, (k, 4, 1))) / 0.05) ** 2)).sum(axis=1)


def mix(pure, decibels=40, purest=1.0, alpha=1.0, n=3000, seed=0, shading=0.0, baseline=0.0):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.full(len(pure), alpha), n)
    clean = shares[shares.max(axis=1) <= purest] @ pure
    clean *= 1 + rng.uniform(-shading, shading, (len(clean), 1))
    clean += rng.uniform(-baseline, baseline, (len(clean), 1))
    return clean + rng.normal(0, np.sqrt(np.mean(clean**2)) / 10 ** (decibels / 20), clean.shape)


@pytest.fixture(scope="module")
def choices(shared):
    """Ten random choices of four measured materials."""
    (table,) = read(shared / "data" / "raw-materials" / "day1.csv")
    names, scans = np.array(table.column("material")), table.spectra
    means = [scans.values[names == name].mean(axis=0) for name in np.unique(names)]
    x, rng = np.linspace(950, 1650, 126), np.random.default_rng(41)
    library = np.array([np.interp(x, scans.axis.values, mean) for mean in means])
    return [rng.choice(library, 4, replace=False) for _ in range(10)]


def test_the_default_recovers_lopes_set_one(choices):
    for pure in choices[:2]:
        assert angle(blind_unmix(mix(pure, np.inf, n=10_000), 4).endmembers, pure) < 0.1


def test_the_default_is_within_a_degree_on_lopes_set_two(choices):
    found = [blind_unmix(mix(pure, 30, 0.7, n=10_000), 4).endmembers for pure in choices]
    assert sum(angle(*pair) <= 1 for pair in zip(found, choices, strict=True)) >= 9


def test_the_default_beats_mcr_als_at_twenty_decibels(choices):
    pixels = mix(choices[0], 20, 0.7, n=10_000)
    ours, theirs = (
        angle(blind_unmix(pixels, 4, algorithm=a).endmembers, choices[0])
        for a in ("auto", "mcr-als")
    )
    assert ours < theirs


@pytest.mark.parametrize("algorithm", ["auto", "vca"])
def test_samson_is_unmixed_from_its_pure_pixels(shared, algorithm):
    cube, truth = (
        read(shared / "data" / "cubes" / name)[0].spectra.values
        for name in ("samson.hdr", "samson-endmembers.csv")
    )
    found = blind_unmix(cube, 3, algorithm=algorithm)
    assert angle(found.endmembers, truth) < 4.6
    assert found.algorithm in ("pure-pixels", "vca")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_is_accurate_repeatable_and_leaves_its_input(algorithm):
    pure = spectra(3)
    pixels = mix(pure, 60, alpha=0.3, n=800)
    pixels[5, 5] = np.nan
    pixels.flags.writeable = False
    found = blind_unmix(pixels, 3, algorithm=algorithm).endmembers
    assert angle(found, pure) < 0.3
    assert np.array_equal(found, blind_unmix(pixels, 3, algorithm=algorithm).endmembers)
    assert (
        angle(blind_unmix(1e4 * pixels[:, ::-1], 3, algorithm=algorithm).endmembers[:, ::-1], pure)
        < 0.3
    )


@pytest.mark.parametrize("algorithm", ["auto", "sisal", "mvsa", "mves"])
def test_minimum_volume_needs_no_pure_pixel(algorithm):
    pure = spectra(4)
    found = blind_unmix(mix(pure, 70, purest=0.7), 4, algorithm=algorithm)
    # The hinge leaves 3% of the pixels outside each facet, even without noise.
    assert angle(found.endmembers, pure) < (1 if algorithm in ("sisal", "mvsa") else 0.5)
    assert found.warnings == ()


@pytest.mark.parametrize("solver", [sisal, mvsa])
def test_equation_4_5_is_solved_as_well_as_a_general_optimiser_does(solver):
    rng = np.random.default_rng(0)
    corners = np.array([[-2.0, -1, 1], [2, -1, 1], [0, 3, 1]])
    points = rng.dirichlet(np.ones(3), 600) @ corners + rng.normal(0, 0.05, (600, 3)) * [1, 1, 0]

    def cost(vertices):
        simplex = np.column_stack([vertices.reshape(3, 2), np.ones(3)])
        hinge = np.maximum(-points @ np.linalg.inv(simplex), 0).sum()
        return np.log(abs(np.linalg.det(simplex))) + 100 / 600 * hinge

    best = minimize(cost, corners[:, :2].ravel(), method="Nelder-Mead").fun
    assert cost(solver(points, corners * [0.6, 0.6, 1])[:, :2]) < best + 1e-3


def test_simplisma_picks_the_rows_that_are_pure():
    pure = np.kron(np.eye(3), [1.0, 2, 1])
    rows = np.vstack([np.random.default_rng(0).dirichlet([4, 4, 4], 20) @ pure, pure])
    assert sorted(simplisma(rows, 3)) == [20, 21, 22]


@pytest.mark.parametrize("k", [1, 2, 3, 6])
@pytest.mark.parametrize("decibels", [35, np.inf])
def test_hysime_counts_the_components(k, decibels):
    assert len(blind_unmix(mix(spectra(k), decibels), algorithm="vca").endmembers) == k


def test_bands_that_are_noisier_than_others_are_not_components():
    pure, rng = spectra(4), np.random.default_rng(1)
    pixels = mix(pure, 45, purest=0.7)
    pixels[:, -6:] += rng.normal(0, 0.02, (len(pixels), 6))
    found = blind_unmix(pixels)
    assert len(found.endmembers) == 4
    assert angle(found.endmembers, pure) < 0.5


@pytest.mark.parametrize(("shading", "baseline"), [(0, 0), (0.3, 0), (0, 0.1), (0.3, 0.1)])
def test_shading_and_a_baseline_are_allowed_for_and_are_not_components(shading, baseline):
    pure = spectra(4)
    found = blind_unmix(mix(pure, purest=0.7, shading=shading, baseline=baseline))
    assert (found.shaded, found.offset, len(found.endmembers)) == (shading > 0, baseline > 0, 4)
    assert angle(found.endmembers, pure) < 0.6
    assert np.sort(found.endmembers.mean(axis=1)) == pytest.approx(np.sort(pure.mean(axis=1)), 0.05)


def test_the_default_chooses_by_whether_the_corners_hold_pixels():
    pure = spectra(4)
    for purest, expected in ((1.0, "pure-pixels"), (0.8, "likelihood")):
        found = blind_unmix(mix(pure, 30, purest, alpha=0.2), 4)
        assert found.algorithm == expected
        assert angle(found.endmembers, pure) < 0.6


def test_spikes_are_set_aside():
    pure = spectra(4)
    pixels = mix(pure, purest=0.7)
    pixels[np.arange(10), 3 * np.arange(10)] += 20
    found = blind_unmix(pixels, 4)
    assert angle(found.endmembers, pure) < 0.5
    assert found.warnings[0].startswith("10 of")


@pytest.mark.parametrize(
    ("components", "algorithm", "scene", "words"),
    [
        (5, "auto", {}, "above the noise"),
        (2, "auto", {}, "more ways"),
        (4, "auto", {"alpha": 8}, "too well mixed"),
        (4, "auto", {"decibels": 14}, "blur"),
        (4, "auto", {"n": 50}, "are few"),
        (4, "vca", {"purest": 0.7}, "no pure pixel"),
    ],
)
def test_data_that_cannot_support_an_answer_give_a_warning(components, algorithm, scene, words):
    assert words in " ".join(
        blind_unmix(mix(spectra(4), **scene), components, algorithm=algorithm).warnings
    )


@pytest.mark.parametrize(
    ("pixels", "arguments", "words"),
    [
        (np.ones((500, 20)), (3,), "only 1 spectra"),
        (np.zeros((500, 20)), (3,), "zero"),
        (np.full((500, 20), np.nan), (3,), "usable pixels"),
        (np.eye(20), (), "Give the number"),
        (np.eye(20), (0,), "1 to 20"),
        (np.ones(20), (3,), "shape"),
    ],
)
def test_bad_input_is_refused(pixels, arguments, words):
    with pytest.raises(InputError, match=words):
        blind_unmix(pixels, *arguments)


def test_a_misspelt_algorithm_is_refused():
    with pytest.raises(InputError, match="'sisal'"):
        blind_unmix(np.eye(20), 3, algorithm="sisle")
