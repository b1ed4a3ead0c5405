"""The intake's short way to absorbance, against NumPy."""

import numpy as np
import pytest

from spectraqc.algorithms import Axis, References, Resample, Spectra
from spectraqc.methods.intake import Intake

INTAKE = Intake(Resample(((1200, 1400, 51), (1600, 1700, 26)), "nm"), 7.0, 0.0)


@pytest.mark.parametrize("kind", ["absorbance", "reflectance", "transmittance_percent", "counts"])
@pytest.mark.parametrize(
    "axis",
    [Axis(np.arange(1100, 1800, 2), "nm"), Axis(np.arange(5000, 9000, 7.7), "cm-1")],
    ids=["on the grid", "off it and reversed"],
)
def test_every_kind_reaches_the_same_absorbance_alone_or_in_a_batch(kind, axis):
    rng, nm = np.random.default_rng(0), axis.to("nm").values
    absorbance = rng.uniform(0.1, 2, (20, len(axis)))
    dark, white = rng.uniform(5, 9, len(axis)), rng.uniform(500, 900, len(axis))
    values = {
        "absorbance": absorbance,
        "reflectance": 10**-absorbance,
        "transmittance_percent": 100 * 10**-absorbance,
        "counts": dark + (white - dark) * 10**-absorbance,
    }[kind]
    order = nm.argsort()
    expected = [np.interp(INTAKE.axis.values, nm[order], row[order]) for row in absorbance]
    together = INTAKE.admit(Spectra(values, axis, kind), References(white, dark))
    alone = INTAKE.admit(Spectra(values[7:8], axis, kind), References(white, dark))
    assert not any(together.faults)
    np.testing.assert_allclose(together.absorbance.values, expected, atol=1e-10)
    np.testing.assert_array_equal(alone.absorbance.values[0], together.absorbance.values[7])
