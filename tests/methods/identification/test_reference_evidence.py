"""A one-class reference passes no more than its evidence, learns fakes, and knows its scope."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from sklearn.decomposition import PCA

from samples import AXIS, batch, codes, pure, scans, write_table
from spectraqc.algorithms import Axis, InputError, Spectra
from spectraqc.methods import MethodFile, build_conformity
from spectraqc.methods.scope import OF_THE_SIGNAL


def product(count, seed, beta=0.0, gamma=0.0):
    """Alpha with beta and gamma, which vary by 0.002 and are moved by these shares."""
    rng = np.random.default_rng(seed)
    shares = rng.normal((0.05 + beta, 0.05 + gamma), 0.002, (count, 2))
    return scans(pure("alpha") + shares @ [pure("beta"), pure("gamma")], count, rng)


def copied(count, seed, at=1450, depth=7e-4):
    """The product with a faint band, which the one-class model alone often lets through."""
    return product(count, seed) + depth * np.exp(-0.5 * ((AXIS.values - at) / 18) ** 2)


def verdicts(method, values):
    spectra = values if isinstance(values, Spectra) else batch(values)
    return np.array([decision.verdict.value for decision in method.decide(spectra)])


def passing(method, values):
    return verdicts(method, values) == "pass"


def taught(fakes):
    built = build_conformity(batch(product(80, 0)), challenge=batch(fakes))
    return MethodFile.parse(MethodFile.of(built).content, "m.sqm").method


@cache
def untaught():
    return build_conformity(batch(product(80, 0)))


def textbook_passes(known, new, components):
    """DD-SIMCA at 1%, as Pomerantsev and Rodionova give it."""
    pca = PCA(components).fit(known)

    def distances(x):
        scores = pca.transform(x)
        q = ((x - pca.inverse_transform(scores)) ** 2).sum(axis=1)
        return np.column_stack([(scores**2 / pca.explained_variance_).sum(axis=1), q])

    own = distances(known)
    freedoms = np.clip(2 * own.mean(axis=0) ** 2 / own.var(axis=0, ddof=1), 1, 250)
    return distances(new) @ (freedoms / own.mean(axis=0)) <= chi2.ppf(0.99, freedoms.sum())


def measured(shared, name):
    table = pd.read_csv(shared / "data" / name).filter(regex=r"^[\d.]+$")
    return Spectra(table.to_numpy(), Axis(table.columns.astype(float)), "absorbance")


@pytest.mark.parametrize("seed", range(6))
def test_ten_scans_pass_nothing_that_the_textbook_refuses_and_their_doubt_is_review(seed):
    known = product(10, seed)
    method = build_conformity(batch(known), alpha=1e-4)
    new = np.vstack([product(100, 99), product(100, 98, beta=0.007)])
    x = [method.features(method.intake.admit(batch(each)).absorbance) for each in (known, new)]
    found = verdicts(method, new)
    assert not (found == "pass")[~textbook_passes(*x, method.summary()["components"])].any()
    assert (found[:100] == "pass").mean() > 0.3
    assert (found[:100] == "fail").mean() <= 0.03


def test_a_smaller_alpha_turns_fail_into_review_and_nothing_into_pass():
    new = np.vstack([product(10, 1, beta=shift) for shift in np.linspace(0, 0.03, 20)])
    usual, small = (
        verdicts(build_conformity(batch(product(40, 0)), alpha=a), new) for a in (0.01, 1e-6)
    )
    assert ((usual == "pass") == (small == "pass")).all()
    assert np.sum(small == "review") > np.sum(usual == "review") > 0


def test_two_batches_that_disagree_do_not_let_in_what_is_as_far_off_in_a_new_way():
    known = np.vstack([product(15, 0), product(15, 1, beta=0.04)])
    method = build_conformity(batch(known), groups=["a"] * 15 + ["b"] * 15)
    assert not passing(method, product(30, 2, beta=0.02, gamma=0.03)).any()


@pytest.mark.parametrize("count", [10, 20, 60])
def test_the_stated_rate_of_false_refusals_is_about_the_true_one(count):
    methods = [build_conformity(batch(product(count, seed))) for seed in range(8)]
    stated = np.mean([method.summary()["false_reject_rate"] for method in methods])
    true = np.mean([~passing(method, product(200, 99)) for method in methods])
    assert abs(stated - true) <= 2 * (true * (1 - true) / (8 * count)) ** 0.5 + 0.02


def test_fakes_on_several_sides_are_learned_and_nothing_new_is_let_in():
    sides = [{"depth": 7e-4}, {"depth": -7e-4}, {"at": 1030}]
    method = taught(np.vstack([copied(20, n + 1, **side) for n, side in enumerate(sides)]))
    fakes = np.vstack([copied(50, n + 10, **side) for n, side in enumerate(sides)])
    good = product(300, 20)
    assert passing(untaught(), fakes).mean() > 0.3
    assert passing(method, fakes).mean() < 0.1
    assert passing(method, good).mean() > 0.92
    anything = np.vstack([good, fakes, product(200, 21, beta=-0.007)])
    assert not (passing(method, anything) & ~passing(untaught(), anything)).any()
    assert "dose" in method.scope().untested


@pytest.mark.parametrize("count", [1, 2])
def test_a_lone_fake_is_refused_and_so_are_most_like_it(count):
    fakes = copied(count, 1)
    method = taught(fakes)
    assert not passing(method, fakes).any()
    assert passing(method, copied(100, 2)).mean() < passing(untaught(), copied(100, 2)).mean() / 2
    assert passing(method, product(300, 3)).mean() > 0.92


def test_a_refusal_by_the_fakes_has_its_own_reason_and_does_not_depend_on_the_batch():
    method, new = taught(copied(30, 1)), copied(20, 2)
    decisions = method.decide(batch(new))
    assert "like_known_fake" in {code for decision in decisions for code in codes(decision)}
    assert decisions == [method.decide(batch(row))[0] for row in new]


def test_fakes_that_cannot_be_told_apart_are_said_to_be_and_cost_no_good_samples():
    method = taught(product(40, 1))
    assert passing(method, product(300, 2)).mean() > 0.92
    assert "cannot be told from the reference" in " ".join(method.warnings)
    assert method.summary()["known_fakes"]["refused"] <= 5


def test_good_samples_among_the_fakes_do_not_hide_the_real_ones():
    method = taught(np.vstack([product(30, 1), copied(30, 2)]))
    assert passing(method, copied(100, 3)).mean() < 0.1
    assert passing(method, product(300, 4)).mean() > 0.92


def test_a_fake_that_copies_a_reference_spectrum_or_another_fake_is_named_and_left_out():
    fakes = copied(10, 1)
    method = taught(np.vstack([fakes, product(80, 0)[3], fakes[0]]))
    assert method.summary()["known_fakes"]["spectra"] == 10
    assert "'fake 11' (a copy of '4')" in " ".join(method.warnings)
    assert "'fake 12' (a copy of 'fake 1')" in " ".join(method.warnings)
    with pytest.raises(InputError, match="Every known fake is a copy"):
        taught(product(80, 0)[:5])


def test_the_command_takes_several_challenges_and_names_one_that_is_unsound(cli, tmp_path):
    good, output = write_table(tmp_path / "good.csv", product(40, 0)), tmp_path / "m.sqm"
    (tmp_path / "more").mkdir()
    first = write_table(tmp_path / "a.csv", copied(8, 1))
    write_table(tmp_path / "more/b.csv", copied(6, 2))
    build = "build", "conformity", good, "-o", output, "--challenge"
    (facts,) = cli(*build, first, "--challenge", tmp_path / "more", "--json").lines
    assert facts["known_fakes"]["spectra"] == 14
    assert "of 14 left-out known fakes" in cli("scope", output).out
    short = write_table(tmp_path / "short.csv", copied(2, 1)[:, :90], AXIS.values[:90])
    assert cli(*build, short).refused("known fake 's1'")


def test_the_scope_is_true_of_new_mixtures_with_bands_that_the_build_never_saw():
    scope, (found,) = untaught().scope(), untaught().detections()
    assert (scope.fit, scope.untested) == (True, ("purity", "dose", "mixing"))
    assert "of the signal" in scope.catches[0]
    assert OF_THE_SIGNAL in scope.details
    centres = np.random.default_rng(5).uniform(1000, 1800, (100, 3, 1))
    foreign = 0.2 * np.exp(-0.5 * ((AXIS.values - centres) / 18) ** 2).sum(axis=1)
    mixtures = (1 - found.share) * product(100, 6) + found.share * foreign
    assert found.share <= 0.05
    assert passing(untaught(), mixtures).mean() <= 0.1


def test_a_table_with_every_row_twice_builds_the_reference_of_its_rows(cli, shared, tmp_path):
    twice = shared / "field-files/made/assay-each-twice.csv"
    table = pd.read_csv(twice)
    table[~table.sample_id.str.contains("Copy")].to_csv(tmp_path / "once.csv", index=False)
    for kind in ("conformity", "kiosk"):
        doubled, single = (
            cli("build", kind, each, "-o", tmp_path / "m.sqm", "--json").lines[0]
            for each in (twice, tmp_path / "once.csv")
        )
        assert doubled["scope"] == single["scope"]
        assert doubled["cross_validation"]["spectra"] == len(table) / 2
        assert "(a copy of 's0')" in doubled["warnings"][0]


def test_ten_measured_tablets_pass_none_of_another_producer(shared):
    good, other = (measured(shared, f"look-alikes/{n}.csv") for n in ("genuine", "other-producer"))
    rng = np.random.default_rng(0)
    draws = [np.sort(rng.choice(40, 10, replace=False)) for _ in range(10)]
    for rows in [*np.arange(40).reshape(4, 10), *draws]:
        assert not passing(build_conformity(good.take(rows), alpha=1e-4), other).any()


def test_known_fakes_stop_held_out_adulterated_purees(shared):
    good, bad = (measured(shared, f"puree/{name}.csv") for name in ("genuine", "adulterated"))

    def halves(count):
        rows = np.arange(count)
        drawn = [np.random.default_rng(seed).permutation(count) < count // 2 for seed in range(4)]
        return [rows < count // 2, rows >= count // 2, rows % 2 == 0, rows % 2 == 1, *drawn]

    rates = []
    for known, fakes in zip(halves(len(good)), halves(len(bad)), strict=True):
        method = build_conformity(good.take(known), challenge=bad.take(fakes))
        rates.append(
            [passing(method, each).mean() for each in (good.take(~known), bad.take(~fakes))]
        )
    genuine, adulterated = np.transpose(rates)
    print(f"genuine {genuine.round(3)}, adulterated {adulterated.round(3)}")
    assert adulterated.max() <= 0.05
    assert genuine.mean() >= 0.91
    assert np.sum(genuine < 0.91) <= 1  # the odd rows hold most of the set's outlying spectra
