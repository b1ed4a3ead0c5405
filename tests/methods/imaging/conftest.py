import numpy as np
import pytest

from spectraqc.methods import MethodFile
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, COATING, Imager, genuine, pure_spectra


@pytest.fixture(scope="session")
def imager():
    return Imager("staring", 64, 80)


@pytest.fixture(scope="session")
def references(imager):
    return imager.references(np.random.default_rng(1))


@pytest.fixture(scope="session")
def genuine_cubes(imager, references):
    rng = np.random.default_rng(2)
    return [(imager.scan([genuine(rng) for _ in range(4)], rng), references) for _ in range(8)]


@pytest.fixture(scope="session")
def kiosk(imager, genuine_cubes):
    """As it comes back from its file."""
    built = build_kiosk(
        genuine_cubes, pure_spectra(imager.axis), ACTIVE, coating=COATING, pixel_um=imager.pixel_um
    )
    return MethodFile.parse(MethodFile.of(built).content, "kiosk").method


@pytest.fixture
def rng():
    return np.random.default_rng(4)
