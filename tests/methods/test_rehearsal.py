"""Opening a method compiles all that it will need, so that no first measurement waits."""

import subprocess
import sys
from pathlib import Path

import pytest

from spectraqc.simulator.examples.stations import create_station

# In a new process, since this one has compiled whatever the other tests needed.
FIRST_MEASUREMENTS = """
import gc, sys
import numpy as np
from numba.core.dispatcher import Dispatcher
from spectraqc.algorithms import Cube, References, Spectra
from spectraqc.methods import MethodFile
from spectraqc.simulator import imaging, scenes, spectrometer

def compiled():
    kernels = (each for each in gc.get_objects() if isinstance(each, Dispatcher))
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

method, rng, verdicts = MethodFile.read(sys.argv[1]).method, np.random.default_rng(0), set()
ready = compiled()
if "kiosk" in sys.argv[1]:
    for kind in ("staring", "line-scan"):
        imager = imaging.Imager(kind, 64, 80)
        for number in (1, 2, 3):
            cube = imager.scan([imaging.suspect(number, rng)], rng)
            references = imager.references(rng)
            method.reference_fault(cube.axis, references)
            verdicts |= {d.verdict for d in method.decide_image(cube, references)}
else:
    scan = lambda target: spectrometer.Spectrometer().measure(target, 0, rng)
    white, dark = scan(spectrometer.white_tile).values, scan(spectrometer.shutter).values
    for scene in scenes.SCENES.values():
        for number, dtype in enumerate(["u2", "i4", "f4", "f8", "u2"], 1):
            sample = scene.arrival(number, rng)
            counts = scan(sample.powder.reflectance)
            references = References(white.astype(dtype), dark.astype(dtype), full_scale=65535)
            method.reference_fault(counts.axis, references)
            batch = Spectra(counts.values[None].astype(dtype), counts.axis, counts.kind)
            claim = sample.label if method.names else None
            verdicts |= {d.verdict for d in method.decide(batch, claim, references)}
assert {"pass", "fail"} <= verdicts, verdicts
assert ready and compiled() == ready, compiled() - ready
"""
PROFILES = ("warehouse", "tablet-line", "kiosk")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return create_station(tmp_path_factory.mktemp("methods"), PROFILES).parent


@pytest.mark.parametrize("profile", PROFILES)
def test_no_first_measurement_waits_for_a_compile(folder, profile):
    command = [sys.executable, "-c", FIRST_MEASUREMENTS, Path(folder, f"{profile}.sqm")]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
