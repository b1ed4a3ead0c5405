"""What a build works out for itself: bands, preprocessing, limits, look-alikes and suspects."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from samples import AXIS, batch, library, materials, pure, scans, write_table
from spectraqc.algorithms import Axis, Spectra
from spectraqc.algorithms.folds import NEVER, material_folds, numbered
from spectraqc.algorithms.matching import Shortlister
from spectraqc.methods import IdentityLimits, MethodFile, build_identity

X = AXIS.values


def band(centre, height, width=18):
    return height * np.exp(-0.5 * ((X - centre) / width) ** 2)


def verdicts(method, values, claim=None):
    return [decision.verdict for decision in method.decide(batch(values), claim)]


def noisy(count, seed, where):
    labels, values = materials(count, seed)
    return labels, values + where * np.random.default_rng(seed).normal(0, 0.02, values.shape)


@pytest.mark.parametrize("count", [1, 12])
def test_a_noisy_end_is_dropped_and_no_longer_needed(count):
    labels, values = noisy(count, 0, X > 1740)
    method = build_identity(batch(values), labels)
    ((low, high),) = method.summary()["ranges"]
    assert low == 1000
    assert 1700 <= high <= 1740
    labels, values = materials(3, seed=1)
    shorter = Spectra(values[:, X <= 1740], Axis(X[X <= 1740], "nm"))
    assert [d.identity for d in method.decide(shorter)] == labels


def test_a_noisy_stretch_in_the_middle_is_cut_out_unless_a_range_is_given():
    labels, values = noisy(12, 0, (X > 1460) & (X < 1490))
    (_, below), (above, _) = build_identity(batch(values), labels).summary()["ranges"]
    assert 1420 < below <= 1460 < 1490 <= above < 1530
    assert build_identity(batch(values), labels, ranges=[(1000, 1796)]).summary()["bands"] == 200


def test_clean_spectra_keep_every_band_and_the_thesis_s_settings():
    summary = library().summary()
    assert (summary["bands"], summary["min_correlation"]) == (200, (0.95, 0.95))
    assert summary["preprocess"] == "savgol window=11 order=2 derivative=2, snv"


def test_noisy_spectra_get_a_wider_window():
    rng = np.random.default_rng(0)
    values = np.vstack([scans(pure(name), 40, rng, noise=0.015) for name in ("alpha", "beta")])
    method = build_identity(batch(values[::2]), ["alpha"] * 20 + ["beta"] * 20)
    assert method.steps[0].window > 11
    assert verdicts(method, values[1:40:2], "alpha").count("pass") >= 19


def test_derivatives_are_not_differentiated_again():
    labels, values = materials(16, seed=0)
    slopes = np.gradient(values, axis=1)
    method = build_identity(batch(slopes[::2]), labels[::2])
    assert method.summary()["preprocess"] == "snv"
    assert [d.identity for d in method.decide(batch(slopes[1::2]))] == labels[1::2]


@pytest.mark.parametrize("every", [8, 25])
def test_a_short_axis_works(every):
    labels, values = materials(24, seed=0)
    values, axis = values[:, ::every], Axis(X[::every])
    method = build_identity(Spectra(values[::2], axis), labels[::2])
    assert [d.identity for d in method.decide(Spectra(values[1::2], axis))] == labels[1::2]


def test_limits_widen_for_varied_batches_but_only_so_far():
    values = scans(pure("alpha"), 30, np.random.default_rng(0))
    values[20:] += 0.05 * pure("beta")
    groups = [str(row // 10) for row in range(30)]
    method = build_identity(batch(values), ["alpha"] * 30, groups=groups)
    assert method.summary()["max_distance"] == (8, 8)


def test_either_limit_can_be_set(cli, tmp_path):
    labels, values = materials(8, seed=0)
    table = write_table(tmp_path / "t.csv", values, material=labels)
    build = "build", "identity", table, "--label", "material", "-o", tmp_path / "m.sqm", "--json"
    assert cli(*build, "--max-distance", 12).lines[0]["max_distance"] == [12, 12]
    assert cli(*build, "--min-correlation", 0.8).lines[0]["min_correlation"] == [0.8, 0.8]
    assert cli(*build, "--min-correlation", 1.5).refused("Correlation limits")
    assert cli(*build, "--max-distance", "nan").refused("Distance limits")


def test_the_bands_that_disagree_are_named():
    (decision,) = library().decide(batch(pure("alpha") + band(1480, 0.02) + 0.2), "alpha")
    worst = decision.scores["bands"][0]
    assert worst["from"] < worst["peak"] == 1480 < worst["to"]
    assert worst["deviations"] == pytest.approx(-decision.scores["distance"], rel=1e-5)
    assert "1480 nm" in decision.reasons[-1].message


def grades(count, seed, difference=0.004):
    """Two grades, whose one small difference is hidden under a band that varies widely."""
    rng = np.random.default_rng(seed)
    water = rng.normal(0, 1, (2 * count, 1)) * band(1470, 0.01, 24)
    signal = pure("alpha") + water + np.repeat([0, 1], count)[:, None] * band(1480, difference, 14)
    return ["fine"] * count + ["coarse"] * count, scans(signal, 2 * count, rng)


def test_look_alikes_get_a_sublibrary_that_tells_them_apart():
    labels, values = grades(25, seed=0)
    built = build_identity(batch(values), labels, groups=list("abcde") * 10)
    method = MethodFile.parse(MethodFile.of(built).content, "m.sqm").method
    assert (method.summary()["sublibraries"][0]["materials"], method.warnings) == (
        ["fine", "coarse"],
        (),
    )
    labels, values = grades(100, seed=1)
    assert verdicts(method, values, labels).count("pass") >= 190
    swapped = method.decide(batch(values), labels[::-1])
    assert "pass" not in [d.verdict for d in swapped]
    assert sum(d.reasons[-1].code == "look_alike" for d in swapped) > 100


def test_a_blend_of_two_look_alikes_is_neither():
    labels, values = grades(25, seed=0)
    (decision,) = build_identity(batch(values), labels).decide(
        batch(pure("alpha") + band(1480, 0.002, 14) + 0.2)
    )
    assert (decision.verdict, decision.identity) == ("review", None)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 20])
def test_twins_are_named_and_never_pass_however_the_search_falls(count):
    for seed in range(3):
        labels, values = grades(count, seed, difference=0)
        method = build_identity(batch(values), labels)
        assert method.collisions == [("fine", "coarse")]
        assert "pass" not in verdicts(method, grades(20, seed=9, difference=0)[1])


def test_a_mislabelled_spectrum_is_named_and_does_not_widen_the_library():
    labels, values = materials(10, seed=0)
    values[3], values[25] = materials(1, seed=5)[1][1], pure("alpha", X + 35) + 0.2
    method = build_identity(batch(values), labels, ids=[f"s{row}" for row in range(30)])
    assert method.summary()["suspects"] == ["s3", "s25"]
    assert "'s3' is labelled alpha but looks like beta" in method.warnings[0]
    assert verdicts(method, values[[3, 25]], ["alpha", "gamma"]) == ["fail", "fail"]
    assert verdicts(method, values[[3]], "beta") == ["pass"]


def test_copies_of_one_spectrum_count_as_one():
    labels, values = materials(1, seed=0)
    method = build_identity(batch(np.repeat(values, 8, axis=0)), np.repeat(labels, 8).tolist())
    assert verdicts(method, materials(1, seed=1)[1], labels) == ["pass"] * 3


def test_a_decision_does_not_depend_on_its_batch():
    labels, values = grades(10, seed=0)
    method = build_identity(batch(values), labels, limits=IdentityLimits(distance=6))
    assert method.decide(batch(values)) == [method.decide(batch(x))[0] for x in values]


@given(seed=st.integers(0, 999), bands=st.sampled_from([3, 50, 5000]), least=st.floats(0, 1))
def test_the_rounded_search_finds_exactly_what_scipy_does(seed, bands, least):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=bands)
    means = common + rng.uniform(0.01, 1, (40, 1)) * rng.normal(size=(40, bands))
    expected = 1 - cdist(common[None], means, "correlation")[0]
    rows, found = Shortlister(means).search(common, least, 5)
    assert found == pytest.approx(expected[rows], abs=1e-12)
    assert found == pytest.approx(np.sort(expected)[::-1][: max(5, np.sum(expected >= least))])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 25)), min_size=1, max_size=80))
def test_folds_keep_groups_whole_and_never_take_all_of_a_material(rows):
    member, groups = numbered(m for m, _ in rows), np.array([str(g) for _, g in rows])
    folds = material_folds(member, groups.tolist())
    for material in set(member):
        own, names = folds[member == material], groups[member == material]
        assert len(set(own)) > 1 or own.tolist() == [NEVER]
        assert len(set(names)) == 1 or all(len(set(own[names == name])) == 1 for name in names)


@pytest.mark.parametrize("count", [1, 6])
def test_a_crowded_fingerprint_region_beside_a_silent_one_is_not_taken_for_noise(count):
    rng, x = np.random.default_rng(0), np.arange(4000, 648, -2.0)
    labels, rows = [], []
    for name in "abcdefgh":
        centres, widths, heights = rng.uniform((640, 4, 0.02), (1750, 12, 0.4), (45, 3)).T[
            ..., None
        ]
        for _ in range(2 * count):
            shapes = 1 / (1 + ((x - centres - rng.normal(0, 0.3, (45, 1))) / widths) ** 2)
            strengths = heights * rng.normal(1, 0.05, (45, 1))
            rows.append((strengths * shapes).sum(axis=0) + rng.normal(0, 1e-4, len(x)))
            labels.append(name)
    values, axis = np.array(rows), Axis(x, "cm-1")
    method = build_identity(Spectra(values[::2], axis), labels[::2])
    assert method.summary()["ranges"][0][0] < 700
    assert method.summary()["bands"] > 0.95 * len(x)
    decisions = method.decide(Spectra(values[1::2], axis))
    assert np.mean([d.identity for d in decisions] == np.array(labels[1::2])) >= 0.85
