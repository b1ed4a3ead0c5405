import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samples import AXIS, materials, pure
from spectraqc.algorithms.copy_detection import first_of_copies
from spectraqc.drivers.formats import read
from spectraqc.methods.quantification.fingerprints import Fingerprints
from spectraqc.simulator.powder import Powder

SCANS = materials(10, seed=0)[1]
EXPORTS = {
    "exact": lambda x: x,
    "four decimals": lambda x: x.round(4),
    "three decimals": lambda x: x.round(3),
    "float32": lambda x: x.astype(np.float32).astype(float),
    "percent transmittance": lambda x: -np.log10((100 * 10**-x).round(2) / 100),
    "an offset": lambda x: x + 0.01,
    "a trace of noise": lambda x: np.random.default_rng(0).normal(x, 2e-5),
}


def has_copies(values):
    return first_of_copies(values).tolist() != list(range(len(values)))


@pytest.mark.parametrize("export", EXPORTS)
def test_every_twin_is_found_from_spectra_and_from_fingerprints(export):
    twins, rows = EXPORTS[export](SCANS), list(range(30))
    assert first_of_copies(np.vstack([SCANS, twins])).tolist() == rows * 2
    assert first_of_copies(np.vstack([twins, SCANS])).tolist() == rows * 2
    ids = list(map(str, rows))
    assert Fingerprints.of(SCANS, ids).find(twins, ["new"] * 30) == ids


@pytest.mark.parametrize("noise", [1e-5, 1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("decimals", [5, 15])
def test_replicates_that_differ_by_noise_alone_are_not_copies(noise, decimals):
    rng = np.random.default_rng(0)
    scans = rng.normal(0.3 + pure("alpha"), noise, (400, len(AXIS))).round(decimals)
    assert not has_copies(scans)
    assert not any(Fingerprints.of(scans[:200], ["old"] * 200).find(scans[200:], ["new"] * 200))


@pytest.mark.parametrize("step", [1, 2, 4])
def test_sharp_bands_are_not_taken_for_the_noise_of_a_quiet_instrument(step):
    signal = -np.log10(Powder({"Caffeine": 1}, 100).reflectance(np.arange(1100.0, 2500, step)))
    assert not has_copies(np.random.default_rng(0).normal(signal, 2e-5, (30, len(signal))))


@given(st.lists(st.integers(0, 5), max_size=60))
def test_any_number_of_near_copies_in_any_order_are_one(rows):
    values = np.random.default_rng(0).normal(SCANS[rows], 1e-6)
    assert first_of_copies(values).tolist() == [rows.index(row) for row in rows]


def test_what_is_not_finite_is_a_copy_of_nothing():
    values = SCANS[[0, 0, 0, 0]]
    values[:2, 7] = np.nan
    assert first_of_copies(values).tolist() == [0, 1, 2, 2]


@pytest.mark.parametrize(
    "table",
    [
        "data/raw-materials/day1.csv",
        "data/powder-blends/ternary.csv",
        "data/tablets/calibration-1.csv",
        "data/look-alikes/genuine.csv",
        "data/puree/adulterated.csv",
        "data/ftir/meat.csv",
        "field-files/made/nir-library.csv",
    ],
)
def test_measured_replicates_are_not_copies(shared, table):
    (dataset,) = read([shared / table])
    assert not has_copies(dataset.spectra.values)
