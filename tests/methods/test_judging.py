"""The one function by which the daemon, re-analysis and replay judge samples."""

import numpy as np
import pytest

from spectraqc.algorithms import Axis, Cube, References, Spectra
from spectraqc.methods.decision import Decision, Verdict
from spectraqc.methods.judging import judge_samples

AXIS = Axis([1100, 1200], "nm")
SPECTRA = Spectra([[0, 0], [1, 0], [0, 0], [1, 0]], AXIS)


class Fragile:
    """A method that raises on any spectrum that starts with 1, and names the rest as claimed."""

    def __init__(self, error):
        self.error, self.calls = error, 0

    def decide(self, spectra, claims, references):
        self.calls += 1
        if spectra.values[:, 0].any():
            raise self.error("private")
        return [Decision(Verdict.PASS, identity=claim) for claim in claims]

    def decide_image(self, cube, references, claim):
        raise self.error("private")


def test_sound_spectra_take_one_call():
    method = Fragile(ValueError)
    judged = judge_samples(method, SPECTRA.take([0, 2]), "ab", References())
    assert ([each.identity for (each,) in judged], method.calls) == (["a", "b"], 1)


def test_only_the_samples_that_raise_are_invalid_and_each_is_reported_once():
    errors = []

    def report(error):
        errors.append(error)
        return "Broken."

    judged = judge_samples(Fragile(KeyError), SPECTRA, "abcd", References(), report)
    assert [(each.verdict, each.identity) for (each,) in judged] == [
        ("pass", "a"),
        ("invalid", None),
        ("pass", "c"),
        ("invalid", None),
    ]
    assert [type(error) for error in errors] == [KeyError, KeyError]
    assert judged[1][0].reasons[0].message == "Broken."


def test_an_image_that_raises_is_one_invalid_whose_reason_hides_the_errors_text():
    cube = Cube(np.zeros((3, 3, 2)), AXIS)
    ((decision,),) = judge_samples(Fragile(ValueError), cube, [None], References())
    (reason,) = decision.reasons
    assert (reason.code, reason.message) == ("internal_error", "The analysis failed (ValueError).")


def test_a_lack_of_memory_is_not_blamed_on_the_method_unless_the_caller_must_go_on():
    with pytest.raises(MemoryError):
        judge_samples(Fragile(MemoryError), SPECTRA, "abcd", References())
    judged = judge_samples(Fragile(MemoryError), SPECTRA, "abcd", References(), reraise=())
    assert [each.verdict for (each,) in judged] == ["pass", "invalid", "pass", "invalid"]
