from collections import Counter

import numpy as np
import pytest
from scipy.signal import argrelmin, savgol_filter

from spectraqc.algorithms import References
from spectraqc.config.peak_index import peak_index
from spectraqc.simulator.powder import Powder
from spectraqc.simulator.scenes import SCENES
from spectraqc.simulator.spectrometer import Spectrometer, shutter, white_tile
from stations import scene_method

NM = np.arange(1100.0, 2500, 2)


def absorbance(powder):
    return -np.log10(powder.reflectance(NM))


def test_the_index_is_whole():
    assert len(peak_index()) == 299


def test_aspirin_shows_its_published_peaks():
    second = savgol_filter(absorbance(Powder({"Aspirin": 1})), 11, 4, deriv=2)
    minima = NM[argrelmin(second)[0]]
    for published in (2400.2, 2253.6, 2137.3, 1656, 2326.9, 2483.5):  # Khan 2003, Table 63
        assert np.abs(minima - published).min() <= 2


def test_a_blend_is_linear_in_kubelka_munk():
    def f(fractions):
        r = Powder(fractions).reflectance(NM)
        return (1 - r) ** 2 / (2 * r)

    assert f({"Starch": 0.3, "Caffeine": 0.7}) == pytest.approx(
        0.3 * f({"Starch": 1}) + 0.7 * f({"Caffeine": 1})
    )


def test_coarse_powder_is_darker_and_water_absorbs_at_1940_nm():
    dry = absorbance(Powder({"Mannitol": 1}))
    assert (absorbance(Powder({"Mannitol": 1}, particle_um=300)) > dry).all()
    assert NM[(absorbance(Powder({"Mannitol": 1}, moisture=0.02)) - dry).argmax()] == pytest.approx(
        1940, abs=10
    )


def test_counts_have_dark_current_shot_noise_and_drift():
    instrument, rng = Spectrometer(), np.random.default_rng(0)
    dark, white = (
        np.array([instrument.measure(t, 0, rng).values for _ in range(200)], float)
        for t in (shutter, white_tile)
    )
    assert dark.mean() == pytest.approx(900, abs=1)
    added = white.var(0) - dark.var(0)
    assert added.mean() == pytest.approx((white - dark).mean() / 2000, rel=0.05)
    assert instrument.measure(white_tile, 471, rng).values.mean() > 1.003 * white.mean()


@pytest.mark.parametrize("scene", SCENES)
def test_no_bad_sample_passes_and_nearly_all_good_ones_do(scene):
    rng, instrument, tally = np.random.default_rng(42), Spectrometer(), Counter()
    for number in range(1, 501):
        if number % 100 == 1:
            standards = References(
                *(instrument.measure(t, number, rng).values for t in (white_tile, shutter))
            )
        sample = SCENES[scene].arrival(number, rng)
        counts = instrument.measure(sample.powder.reflectance, number, rng)
        (decision,) = scene_method(scene).decide(counts, sample.label, standards)
        good = (
            sample.truth["material"] == sample.label if sample.label else sample.truth["assay"] > 85
        )
        tally[good, decision.verdict == "pass"] += 1
    assert tally[False, True] == 0 < tally[False, False]
    assert tally[True, True] > 20 * tally[True, False]
