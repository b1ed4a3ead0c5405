import numpy as np
import pytest

from spectraqc.algorithms import Axis, Spectra
from spectraqc.simulator.powder import Powder


@pytest.fixture(scope="session")
def measure():
    """Simulated absorbance of some recipes, each a substance of the index or a blend of them."""

    def run(*recipes, seed=0, nm=(1100, 2500, 2.0), noise=2e-5):
        rng, x = np.random.default_rng(seed), np.arange(*nm)
        powders = [
            Powder({recipe: 1} if isinstance(recipe, str) else recipe, rng.uniform(90, 110))
            for recipe in recipes
        ]
        values = -np.log10([powder.reflectance(x) for powder in powders])
        return Spectra(rng.normal(values, noise), Axis(x, "nm"), "absorbance")

    return run
