"""The parts of a kiosk's answer, which are worked out again from a recorded decision."""

import json
from pathlib import Path

import numpy as np
import pytest

from samples import assay, batch, blends, library
from spectraqc.methods import Decision, build_kiosk, build_sequence
from spectraqc.methods.imaging.answer import Answer

# Version 0.1.0 made these with tests/released/format-1/kiosk.sqm. Scores of no use here are cut.
RELEASED = Path(__file__).with_name("answers_of_0.1.0.jsonl")


@pytest.fixture(scope="module")
def kiosk():
    return build_kiosk([(batch(blends(np.linspace(41, 59, 40), 5)), None)], product="St. Jo. 5")


def recorded(decision):
    return Decision.from_dict(json.loads(json.dumps(decision.as_dict())))


def test_the_parts_of_a_released_answer_make_up_its_text():
    lines = RELEASED.read_text("utf-8").splitlines()
    answered = [Decision.from_dict(json.loads(line)) for line in lines]
    assert len({decision.verdict for decision in answered}) > 1
    for decision in answered:
        assert Answer.of(decision).text == decision.scores["answer"]


@pytest.mark.parametrize("claim", [None, "St. Jo. 5", "Other. Product"])
def test_the_parts_make_up_the_text_for_every_verdict_and_order_of_stages(kiosk, claim):
    values = np.vstack([blends([50, 43, 56, 62, 5], 1), np.full_like(blends([50], 1), np.nan)])
    stages = ("k", kiosk), ("No. 2", assay()), ("id", library())
    for method in (kiosk, build_sequence(*stages[:2]), build_sequence(*stages[::-1])):
        for decision in method.decide(batch(values), claim):
            assert Answer.of(recorded(decision)).text == decision.scores["answer"]


def test_a_full_stop_in_a_name_cuts_no_part(kiosk):
    method = build_sequence(("k", kiosk), ("No. 2", assay()))
    answer = Answer.of(recorded(method.decide(batch(blends([43], 1)))[0]))
    assert answer.headline == "This tablet does not match the reference."
    assert (answer.advice, answer.product) == ("Do not use it; have it tested.", "St. Jo. 5")
    (finding,) = answer.findings
    assert finding.startswith("The test 'No. 2' did not pass: assay is 4")
    assert finding.endswith("below the limit of 45. Reject the sample.")
    assert answer.not_tested == "Not tested: how the ingredients are spread; what it holds."
