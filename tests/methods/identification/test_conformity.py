from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.decomposition import PCA

from samples import batch, library, materials, pure, scans, write_table
from spectraqc.algorithms import InputError
from spectraqc.algorithms.simca import ScaledChiSquared, Subspace
from spectraqc.methods import MethodFile, build_sequence
from spectraqc.methods.identification import build_conformity
from spectraqc.simulator.scenes import SCENES, absorbance_of, calibration_set


def lots(count, seed, size=6, beta=0.02):
    """Lots of alpha, with a share of beta that varies more between lots than within them."""
    rng = np.random.default_rng(seed)
    share = beta + np.repeat(rng.normal(0, 0.002, count), size) + rng.normal(0, 0.001, count * size)
    values = scans(pure("alpha") + share[:, None] * pure("beta"), count * size, rng)
    return values, np.repeat(np.arange(count), size).astype(str).tolist()


@cache
def reference(**options):
    values, groups = lots(12, seed=0)
    return build_conformity(batch(values), groups=groups, **options)


@pytest.mark.parametrize("shape", [(12, 30), (30, 12)])
def test_the_two_distances_are_those_of_scikit_learn_s_pca(shape):
    known, new = np.random.default_rng(0).normal(size=(2, *shape))
    peer = PCA(3).fit(known)
    scores = peer.transform(new)
    h, q = Subspace.fit(known, 3).distances(new)
    assert h == pytest.approx((scores**2 / peer.explained_variance_).sum(axis=1))
    assert q == pytest.approx(((new - peer.inverse_transform(scores)) ** 2).sum(axis=1))


def test_a_scaled_chi_squared_is_recovered_despite_a_few_wild_values():
    u = np.r_[0.5 * np.random.default_rng(0).chisquare(6, 50_000), [1e4] * 200]
    fitted = ScaledChiSquared.fit(u)
    assert (fitted.mean, fitted.freedom) == pytest.approx((3, 6), rel=0.06)


@pytest.mark.parametrize(("alpha", "low", "high"), [(0.01, 0, 0.03), (0.2, 0.1, 0.3)])
def test_the_false_alarm_rate_holds_on_new_lots(alpha, low, high):
    values, groups = lots(60, seed=0, size=2)
    method = build_conformity(batch(values), groups=groups, alpha=alpha)
    decisions = method.decide(batch(lots(300, seed=1, size=2)[0]))
    assert low <= np.mean([d.verdict != "pass" for d in decisions]) <= high


def test_a_drift_goes_from_pass_through_review_to_fail_and_is_never_called_genuine():
    values = [lots(1, seed=3, size=1, beta=beta)[0][0] for beta in np.linspace(0.015, 0.06, 60)]
    decisions = reference().decide(batch(values))
    assert list(dict.fromkeys(d.verdict for d in decisions)) == ["pass", "review", "fail"]
    assert decisions[0].scores["finding"] == "consistent with the reference"
    assert "varies as the reference does" in decisions[-1].reasons[0].message
    assert "genuine" not in str(decisions)


def test_a_foreign_substance_shows_in_the_residual_at_its_bands():
    (decision,) = reference().decide(batch(lots(1, seed=3, size=1)[0] + 0.02 * pure("gamma")))
    assert (decision.verdict, decision.reasons[0].code) == ("fail", "not_consistent")
    assert min(abs(decision.scores["bands"][0]["peak"] - b) for b in (1260, 1510, 1660)) < 30


def test_after_identity_it_stops_the_wrong_grade_of_the_right_material():
    values = scans(pure("alpha"), 40, np.random.default_rng(2))
    grade = build_conformity(batch(values), steps=())  # it sees the offset, as identity does not
    built = build_sequence(("id", library()), ("grade", grade, "alpha"))
    method = MethodFile.parse(MethodFile.of(built).content, "m.sqm").method
    decisions = method.decide(batch([values[0], values[0] + 0.5, materials(1, seed=1)[1][1]]))
    assert [(d.verdict, d.identity) for d in decisions] == [
        ("pass", "alpha"),
        ("fail", "alpha"),
        ("pass", "beta"),
    ]


def test_a_named_product_verifies_only_its_own_claim():
    good = batch(lots(1, seed=3, size=3)[0])
    decisions = reference(product="Alpha 2%").decide(good, ["alpha  2%", "beta", None])
    assert [d.verdict for d in decisions] == ["pass", "review", "pass"]


def test_a_stray_in_the_reference_is_named_and_not_learnt():
    values, groups = lots(6, seed=0)
    values[7] += 0.1 * pure("gamma")
    method = build_conformity(batch(values), groups=groups)
    assert method.suspects == ("8",)
    assert method.decide(batch(values[7]))[0].verdict == "fail"


@pytest.mark.parametrize("others", [1, 2, 3])
def test_a_batch_that_is_nearly_all_of_the_reference_does_not_loosen_the_limits(others):
    samples, spectra = calibration_set(SCENES["kiosk"])
    method = build_conformity(spectra, groups=["a"] * (60 - others) + ["b"] * others)
    good = samples[0].powder
    laced = replace(good, fractions={**good.fractions, "Aspirin": 0.01})
    tablets = [replace(samples[0], powder=each) for each in (good, laced)]
    decisions = method.decide(absorbance_of(tablets, np.random.default_rng(1)))
    assert [d.verdict for d in decisions] == ["pass", "fail"]
    assert "of about equal size" in method.warnings[0]


def test_a_decision_does_not_depend_on_its_batch():
    values = lots(3, seed=4)[0]
    assert reference().decide(batch(values)) == [reference().decide(batch(x))[0] for x in values]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (range(4), {}, "at least 5"),
        ([0] * 9, {}, "copies"),
        (range(12), {"components": 9}, "1 to 5 components"),
        (range(12), {"alpha": 0}, "alpha"),
    ],
)
def test_what_cannot_make_a_reference_is_refused(rows, options, cause):
    with pytest.raises(InputError, match=cause):
        build_conformity(batch(lots(2, seed=0)[0][list(rows)]), **options)


def test_the_command_reports_false_alarms_and_warns_of_few_batches(cli, tmp_path):
    table = write_table(tmp_path / "t.csv", lots(1, seed=0, size=5)[0])
    (facts,) = cli("build", "conformity", table, "-o", tmp_path / "m.sqm", "--json").lines
    assert (facts["type"], facts["cross_validation"]["spectra"]) == ("conformity", 5)
    assert "With 5 spectra" in facts["warnings"][0]
    assert "new batches" in facts["warnings"][1]


@pytest.mark.parametrize("fakes", [0, 13, 30])
def test_a_reference_of_two_products_is_warned_of(fakes):
    rng = np.random.default_rng(0)
    values = np.vstack([scans(pure("alpha"), 60 - fakes, rng), scans(pure("beta"), fakes, rng)])
    warnings = " ".join(build_conformity(batch(values), groups=np.arange(60) % 4).warnings)
    assert (f"both will pass. {fakes} lie far" in warnings) == bool(fakes)
    assert ("48, 49, 50" in warnings) == (fakes == 13)
