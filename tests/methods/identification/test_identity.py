import numpy as np
import pytest

from samples import AXIS, batch, codes, library, materials, pure, scans
from spectraqc.algorithms import InputError
from spectraqc.algorithms.matching import describe_materials, wavelength_distance
from spectraqc.methods import build_identity


def scan(signal):
    return batch(scans(signal, 1, np.random.default_rng(7)))


def test_unknowns_are_named():
    labels, values = materials(10, seed=1)
    assert [(d.verdict, d.identity) for d in library().decide(batch(values))] == [
        ("pass", name) for name in labels
    ]


def test_a_claim_is_verified_whatever_its_case_and_spacing():
    assert library().decide(scan(pure("beta")), " BETA ")[0].verdict == "pass"


def test_a_wrong_claim_fails_and_says_what_is_there():
    (decision,) = library().decide(scan(pure("beta")), "alpha")
    assert (decision.verdict, decision.identity, codes(decision)[0]) == (
        "fail",
        "beta",
        "wrong_material",
    )
    assert decision.reasons[1].value < decision.reasons[1].limit == 0.95


@pytest.mark.parametrize("claim", [None, "alpha"])
def test_a_stranger_fails(claim):
    (decision,) = library().decide(scan(pure("alpha", AXIS.values + 35)), claim)
    assert (decision.verdict, decision.identity, codes(decision)[0]) == ("fail", None, "no_match")


@pytest.mark.parametrize(("claim", "code"), [("alpah", "unknown_material"), (" ", "no_claim")])
def test_a_claim_that_cannot_be_checked_never_passes(claim, code):
    (decision,) = library().decide(scan(pure("alpha")), claim)
    assert (decision.verdict, codes(decision)) == ("review", [code])


def test_growing_contamination_goes_from_pass_through_review_to_fail():
    shares = np.linspace(0, 0.05, 40)[:, None]
    decisions = library().decide(batch(pure("alpha") + shares * pure("gamma") + 0.2), "alpha")
    assert list(dict.fromkeys(d.verdict for d in decisions)) == ["pass", "review", "fail"]
    assert decisions[-1].scores["correlation"] > 0.99  # which is why correlation is not enough


def test_twins_are_reviewed_and_the_build_warns():
    twins = scans(pure("alpha"), 40, np.random.default_rng(0))
    method = build_identity(batch(twins), ["a"] * 20 + ["b"] * 20)
    (decision,) = method.decide(scan(pure("alpha")), "a")
    assert (decision.verdict, decision.identity, codes(decision)) == ("review", None, ["ambiguous"])
    assert "a and b cannot be told apart" in method.warnings[0]


def test_one_spectrum_a_material_works_with_a_warning():
    labels, values = materials(1, seed=0)
    method = build_identity(batch(values), labels)
    assert method.decide(scan(pure("gamma")))[0].identity == "gamma"
    assert "alpha (1), beta (1), gamma (1)" in method.warnings[0]


def test_groups_reveal_a_batch_that_the_others_would_refuse():
    values = scans(pure("alpha"), 30, np.random.default_rng(0))
    values[20:] += 0.05 * pure("beta")
    labels, groups = ["alpha"] * 30, [str(row // 10) for row in range(30)]
    assert not build_identity(batch(values), labels).warnings
    assert "10 of 30" in build_identity(batch(values), labels, groups=groups).warnings[0]


def test_correlation_is_pearson_s():
    labels, values = materials(5, seed=0)
    (decision,) = build_identity(batch(values), labels, steps=()).decide(batch(values[7]), "alpha")
    assert decision.scores["correlation"] == pytest.approx(
        np.corrcoef(values[7], values[:5].mean(0))[0, 1]
    )


def test_distance_is_khan_s_equation_17_with_the_modulus():
    replicates = np.array([[1.0, 11]] * 3 + [[2, 12]] + [[3, 13]] * 3)  # s = 1 in both, n = 7
    means, spreads = describe_materials(replicates, np.zeros(7, int))
    assert wavelength_distance(np.array([3, 8]), means, spreads) == pytest.approx(
        4 * np.sqrt(7 / 8)
    )


def test_a_blank_label_is_named():
    with pytest.raises(InputError, match="Sample '2' has no label"):
        build_identity(batch(materials(1, seed=0)[1]), ["a", " ", "c"])
