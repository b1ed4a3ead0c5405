from dataclasses import replace

import numpy as np
import pytest

from samples import BANDS, batch, blends, library, materials, pure
from spectraqc.algorithms import Axis, InputError, SavitzkyGolay
from spectraqc.methods import (
    MethodFile,
    Samples,
    build_assay,
    build_composition,
    build_identity,
    build_polar,
)
from spectraqc.methods.names import means_by_name


def reopened(method):
    return MethodFile.parse(MethodFile.of(method).content, "m.sqm").method


def test_columns_of_numbers_serve_as_names_and_the_file_opens_again():
    spectra, rows = batch(materials(6, seed=0)[1]), np.arange(18)
    for build in (build_identity, build_polar):
        method = build(spectra, 700 + rows // 6, ids=rows, groups=rows % 3)
        assert reopened(method).names == ("700", "701", "702")
    assay = build_assay(batch(blends(30 + rows, 0)), 30 + rows, ids=rows, steps=(), components=2)
    assert reopened(assay).history.ids[:2] == ("0", "1")
    mixture = build_composition(Samples(batch([pure(name) for name in BANDS]), rows[:3]))
    assert reopened(mixture).components == ("0", "1", "2")


@pytest.mark.parametrize("blank", [None, np.nan, " "])
def test_a_blank_label_is_no_material(blank):
    with pytest.raises(InputError, match="Sample '2' has no label"):
        build_identity(batch(materials(1, seed=0)[1]), ["alpha", blank, "gamma"])


def test_replicates_are_averaged_however_they_are_spelled():
    names, means = means_by_name(["Talc", "Corn  starch", " talc"], np.array([[1.0], [5], [2]]))
    assert (names, means.tolist()) == (("Talc", "Corn starch"), [[1.5], [5]])


def test_a_misspelt_choice_is_refused_at_once():
    components = Samples(batch([pure(name) for name in BANDS]), list(BANDS))
    for meant, attempt in {
        "monte-carlo": lambda: build_composition(components, estimator="montecarlo"),
        "snip": lambda: build_composition(components, baseline="SNIP"),
        "absorbance": lambda: batch(pure("alpha"), "absorbence"),
        "2theta": lambda: Axis([1, 2], "theta"),
    }.items():
        with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
            attempt()


def test_a_claim_may_be_a_number_and_nan_is_a_blank_one():
    method, alpha = replace(library(), materials=("700", "701", "702")), materials(3, seed=1)[1][:3]
    right, wrong, blank = method.decide(batch(alpha), [700, 701, np.nan])
    assert (right.verdict, wrong.verdict, blank.reasons[0].code) == ("pass", "fail", "no_claim")
    assert method.decide(batch(alpha), 701)[0].verdict == "fail"


def test_an_accent_matches_however_it_is_encoded():
    method = replace(library(), materials=("Parac\u00e9tamol", "b", "c"))
    (decision,) = method.decide(batch(materials(1, seed=1)[1][0]), "PARACE\u0301TAMOL")
    assert decision.verdict == "pass"


@pytest.mark.parametrize("ranges", [(1100, 1700), [(np.nan, 1700)], ["1100:1700"], [("1", "9")]])
def test_what_is_not_a_list_of_ranges_is_refused(ranges):
    with pytest.raises(InputError, match="A range is two numbers"):
        build_identity(batch(pure("alpha")), ["alpha"], ranges=ranges)


def test_a_library_needs_something_left_to_match():
    with pytest.raises(InputError, match="Sample '1' is flat after"):
        build_identity(
            batch(pure("alpha")), ["alpha"], ranges=[(1080, 1096)], steps=[SavitzkyGolay(5, 2, 2)]
        )
