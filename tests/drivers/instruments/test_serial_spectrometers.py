"""What the NIRscan Nano and the NIRONE Sensor must both do."""

import numpy as np
import pytest

from serial_benches import grey, opened
from spectraqc.drivers.driver import InstrumentError, Role
from spectraqc.drivers.instruments.nirone import NironeDriver
from spectraqc.drivers.instruments.nirscan import NirscanDriver
from spectraqc.simulator.emulators.nirone import NironeEmulator
from spectraqc.simulator.emulators.nirscan import NirscanEmulator

PAIRS = [(NirscanDriver, NirscanEmulator), (NironeDriver, NironeEmulator)]
both = pytest.mark.parametrize(("kind", "emulated"), PAIRS)


def other_variants():
    """Every choice but the defaults, in as few instruments as can hold them."""
    for kind, emulated in PAIRS:
        for n in (1, 2):
            variants = {name: c[n] for name, c in emulated.variants.items() if n < len(c)}
            yield pytest.param(kind, emulated, variants, id="-".join(variants.values()))


@pytest.mark.parametrize(("kind", "emulated", "variants"), list(other_variants()))
def test_each_variant_measures_a_grey_tile(kind, emulated, variants, tmp_path):
    with (
        emulated(tmp_path, **variants) as emulator,
        opened(kind, emulator.keys(), reply_s=0.4) as (driver, about),
    ):
        dark = driver.capture(Role.DARK).values if Role.DARK in about.standards else 0
        white = driver.capture(Role.REFERENCE).values
        grey(emulator, 0.33)
        sample = driver.acquire(None).signal
    assert sample.axis == emulator.axis
    np.testing.assert_allclose((sample.values - dark) / (white - dark), 0.33 / 0.99, rtol=0.005)


@both
@pytest.mark.parametrize("key", ["serial_number", "model"])
def test_another_unit_is_refused_by_name(kind, emulated, key, tmp_path):
    with (
        emulated(tmp_path) as emulator,
        pytest.raises(InstrumentError, match=f"'(EMULATED|NIR).*', not 'X7'.*`{key}`"),
        opened(kind, emulator.keys(), **{key: "X7"}),
    ):
        pass


@pytest.mark.parametrize(
    ("kind", "emulated"), [(NirscanDriver, NironeEmulator), (NironeDriver, NirscanEmulator)]
)
def test_another_kind_of_instrument_is_refused(kind, emulated, tmp_path):
    with (
        emulated(tmp_path) as emulator,
        pytest.raises(InstrumentError, match=f"No {kind.title} answers.*Check"),
        opened(kind, {"driver": "any", "port": emulator.keys()["port"]}, reply_s=0.05),
    ):
        pass


@both
def test_a_spectrum_that_never_arrived_is_not_given_to_the_next_sample(kind, emulated, tmp_path):
    with emulated(tmp_path) as emulator, opened(kind, emulator.keys()) as (driver, _):
        white = driver.capture(Role.REFERENCE).values.mean()
        emulator.pending += 3 * ["corrupt"]
        assert driver.acquire(None).signal is None
        grey(emulator, 0.1)
        emulator.inject("stale")
        assert driver.acquire(None).signal.values.mean() < 0.15 * white


@both
def test_an_instrument_that_falls_silent_has_failed(kind, emulated, tmp_path):
    with (
        emulated(tmp_path) as emulator,
        opened(kind, emulator.keys(), reply_s=0.25) as (driver, _),
    ):
        emulator.late_s = 300
        emulator.inject("late")
        with pytest.raises(InstrumentError, match=r"stopped answering.*Check"):
            driver.acquire(None)
