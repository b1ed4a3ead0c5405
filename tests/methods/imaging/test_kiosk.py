import json
from dataclasses import replace

import pytest

from spectraqc.simulator.imaging import genuine, suspect


def codes(decision):
    return [reason.code for reason in decision.reasons]


@pytest.mark.parametrize(
    ("number", "verdict", "risks", "words"),
    [
        (1, "pass", set(), "consistent with the reference"),
        (2, "fail", {"no active", "unexpected substance", "missing ingredient"}, "Starch"),
        (3, "fail", {"low dose"}, "too low"),
        (4, "fail", {"no active", "unexpected substance"}, "4-Acetamidophenol"),
        (5, "fail", {"unexpected substance", "missing ingredient"}, "Mannitol"),
    ],
)
def test_each_kind_of_fake_gets_its_own_answer(
    kiosk, imager, references, rng, number, verdict, risks, words
):
    (decision,) = kiosk.decide_cube(imager.scan([suspect(number, rng)], rng), references)
    assert (decision.verdict, set(decision.scores["risk"])) == (verdict, risks)
    assert words in decision.scores["answer"]
    text = json.dumps(decision.as_dict(), allow_nan=False)
    assert "genuine" not in text.casefold()
    assert len(text) < 5000


def test_the_right_recipe_in_coarser_domains_fails_on_its_mixing(kiosk, imager, references, rng):
    coarse = replace(genuine(rng), domain_um=260)
    (decision,) = kiosk.decide_cube(imager.scan([coarse], rng), references)
    assert (decision.verdict, decision.scores["risk"]) == ("fail", [])
    assert "other_mixing" in codes(decision)
    assert "not mixed as the reference is" in decision.scores["answer"]
