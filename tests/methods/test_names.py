import numpy as np
import pytest

from samples import BANDS, batch, blends, materials, pure
from spectraqc.algorithms import Axis, InputError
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
