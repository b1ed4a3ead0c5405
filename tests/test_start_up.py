"""Each process loads what it needs and no more, and does so before the first sample."""

import subprocess
import sys
from pathlib import Path

import pytest

SLOW = {"numba", "matplotlib", "sklearn", "scipy.ndimage", "scipy.spatial", "scipy.special"}


def loaded_by(code):
    script = f"import sys; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


@pytest.mark.parametrize(
    ("modules", "needed"),
    [
        (
            "cli.commands daemon.pipeline.acquisition simulator.driver drivers.folder "
            "methods.uniformity",
            set(),
        ),
        ("simulator.emulators.line_scan", {"scipy.ndimage", "scipy.special"}),
        ("methods.file drivers.formats", {"numba"}),
    ],
)
def test_a_process_loads_no_slow_library_that_it_may_not_need(modules, needed):
    code = "; ".join(f"import spectraqc.{module}" for module in modules.split())
    assert loaded_by(code) & SLOW <= needed


def test_the_blas_that_scipy_brings_is_held_to_one_thread_however_late_it_loads():
    loaded_by(
        "import threadpoolctl as t; from spectraqc.algorithms.blas import one_thread; "
        "held = one_thread(); held.__enter__(); import scipy.linalg; "
        "assert {pool['num_threads'] for pool in t.threadpool_info()} == {1}"
    )


FIRST_SAMPLE = """
import sys
import numpy as np
from spectraqc.algorithms import Axis, Cube, Spectra
from spectraqc.methods import MethodFile

method = MethodFile.read(sys.argv[1]).method
before = set(sys.modules)
known = getattr(method, "spectrum", method)
axis = known.intake.axis
values = known.training.absorbance[0] if known is not method else 1 + np.sin(axis.values / 11) / 20
assert method.decide(Spectra(values[None], axis))[0].verdict != "invalid"
if known is not method:
    noise = np.random.default_rng(0).normal(0, 1e-3, (40, 40, len(axis)))
    disc = np.hypot(*np.mgrid[-20:20, -20:20]) < 15
    cube = Cube(np.where(disc[..., None], values, 2) + noise, axis)
    assert method.decide_cube(cube)[0].verdict != "invalid"
assert not set(sys.modules) - before, set(sys.modules) - before
"""


@pytest.mark.parametrize(
    "kind", ["identity", "conformity", "assay", "peaks", "polar", "composition", "kiosk"]
)
def test_a_method_that_has_been_read_imports_nothing_for_its_first_sample(kind):
    (stored,) = (Path(__file__).parent / "released" / "format-1").rglob(f"{kind}.sqm")
    subprocess.run([sys.executable, "-c", FIRST_SAMPLE, stored], check=True)
