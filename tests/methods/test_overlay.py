import numpy as np
import pytest

from samples import batch, codes, library, materials, pure, scans
from spectraqc.algorithms.spectra import References
from spectraqc.methods import build_conformity, build_sequence


def drawn(method, values, claim):
    spectrum = batch(values)[0]
    (decision,) = method.decide(spectrum, claim)
    return decision, method.overlays(spectrum, References(), decision.as_dict()["scores"])


@pytest.mark.parametrize(("claim", "outside"), [("alpha", False), ("beta", True)])
def test_a_spectrum_leaves_the_band_just_when_its_distance_is_over_the_limit(claim, outside):
    decision, (overlay,) = drawn(library(), materials(1, seed=5)[1][0], claim)
    band, y = overlay.band, overlay.spectrum.values
    assert (band.kind, band.material) == ("limit", claim)
    assert ((y < band.low) | (y > band.high)).any() == outside
    assert ("high_distance" in codes(decision)) == outside


def test_a_sequence_shows_the_stages_that_ran():
    known = scans(pure("alpha"), 20, np.random.default_rng(2))
    method = build_sequence(("identity", library()), ("grade", build_conformity(batch(known))))
    _, (identity, grade) = drawn(method, known[0], "alpha")
    assert (identity.stage, grade.stage, grade.band.kind) == ("identity", "grade", "envelope")
    y = grade.spectrum.values
    assert (grade.band.low - 1e-9 <= y).all()
    assert (y <= grade.band.high + 1e-9).all()
    assert [each.stage for each in drawn(method, known[0], "beta")[1]] == ["identity"]


def test_a_stray_leaves_the_envelope_and_replicates_of_its_name_do_not():
    rng = np.random.default_rng(2)
    known, stray = scans(pure("alpha"), 20, rng), scans(pure("beta"), 1, rng)
    mixed = build_conformity(batch(np.insert(known, 7, stray, axis=0)), ids=["lot 1"] * 21)
    got, wanted = (drawn(m, known[0], None)[1][0] for m in (mixed, build_conformity(batch(known))))
    assert got.band.high == pytest.approx(wanted.band.high)
