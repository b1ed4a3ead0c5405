"""Steps that are NumPy functions, in recipes, methods and method files."""

import io
import json
import subprocess
import sys
import zipfile
from hashlib import sha256

import numpy as np
import pytest

from manual import DOCS
from samples import AXIS, batch, blends, library, materials, pure, scans, write_table
from spectraqc.algorithms import InputError
from spectraqc.algorithms.steps.registry import step_types
from spectraqc.methods import (
    MethodFile,
    build_assay,
    build_conformity,
    build_identity,
    build_sequence,
)
from spectraqc.methods.recipe import format_recipe, parse_recipe

STEPS = parse_recipe("asls smoothness=1e4, snv")
NEW_STEP = """
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .function import FunctionStep


@dataclass(frozen=True)
class Lowered(FunctionStep):
    percentile: float = 25
    step: Literal["lowered"] = "lowered"

    def transform(self, spectrum, axis):
        return spectrum - np.percentile(spectrum, self.percentile)
"""
BUILD_AND_LOAD = """
import sys
from spectraqc.algorithms import steps
steps.__path__.append(sys.argv.pop(1))

from spectraqc.cli.main import main
from spectraqc.methods import MethodFile
try:
    main()
finally:
    print(MethodFile.read(sys.argv[-1]).method.steps)
"""


def on_curved_baselines(values, seed):
    t = np.linspace(-1, 1, len(AXIS))
    slope, bow = np.random.default_rng(seed).uniform(-0.1, 0.1, (2, len(values), 1))
    return batch(values + 0.2 + slope * t + 0.3 * bow * t**2)


def saved_and_loaded(method):
    stored = MethodFile.of(method)
    loaded = MethodFile.parse(stored.content, "m.sqm").method
    assert loaded.steps == STEPS
    assert MethodFile.of(loaded).hash == stored.hash
    return loaded


def test_a_library_with_a_baseline_step_names_its_materials_and_refuses_a_mixture():
    labels, values = materials(12, seed=0)
    method = saved_and_loaded(build_identity(on_curved_baselines(values, 0), labels, steps=STEPS))
    labels, values = materials(2, seed=1)
    *good, mixed = method.decide(on_curved_baselines(np.vstack([values, blends([50], 1)]), 1))
    assert [(each.verdict, each.identity) for each in good] == [("pass", name) for name in labels]
    assert mixed.verdict == "fail"


def test_an_assay_with_a_baseline_step_finds_the_content():
    percent = np.linspace(30, 70, 40)
    spectra = on_curved_baselines(blends(percent, 0), 0)
    method = build_assay(spectra, percent, limits=(45.0, 55.0), steps=STEPS, components=4)
    good, strong = saved_and_loaded(method).decide(on_curved_baselines(blends([50, 62], 1), 1))
    assert (good.verdict, strong.verdict) == ("pass", "fail")
    assert [good.value, strong.value] == pytest.approx([50, 62], abs=0.5)


def test_a_reference_with_a_baseline_step_tells_good_from_foreign_and_unsound():
    rng = np.random.default_rng(0)
    genuine = on_curved_baselines(scans(pure("alpha"), 40, rng), 0)
    method = saved_and_loaded(build_conformity(genuine, steps=STEPS))
    values = np.vstack([scans(pure("alpha"), 2, rng), blends([90], 1)])
    values[1, 50] = np.nan
    decisions = method.decide(on_curved_baselines(values, 1))
    assert [each.verdict for each in decisions] == ["pass", "invalid", "fail"]


@pytest.mark.parametrize("name", sorted(step_types().keys() - {"ranges", "resample"}))
def test_every_step_is_in_the_manual_and_reads_back_from_its_recipe(name):
    assert f"| `{name}" in (DOCS / "methods.md").read_text("utf-8")
    steps = parse_recipe(name)
    assert parse_recipe(format_recipe(steps)) == steps == (step_types()[name](),)


def test_a_new_step_is_one_file_and_a_version_without_it_refuses_the_method(tmp_path):
    (tmp_path / "lowered.py").write_text(NEW_STEP)
    labels, values = materials(8, seed=0)
    table, method = tmp_path / "library.csv", tmp_path / "m.sqm"
    write_table(table, values, material=labels)
    build = ["build", "identity", table, "--label", "material"]
    build += ["--preprocess", "lowered percentile=10, snv", "-o", method]
    said = subprocess.check_output([sys.executable, "-c", BUILD_AND_LOAD, tmp_path, *build])
    assert b"(Lowered(percentile=10.0, step='lowered'), SNV(step='snv'))" in said

    with pytest.raises(InputError, match=r"m\.sqm uses 'lowered'.*Upgrade spectraqc"):
        MethodFile.read(method)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"step": "os.system"}, "uses 'os.system'"),
        ({"step": "asls", "smoothness": -1}, "smoothness=-1"),
        ({"step": "asls", "function": "print"}, "function"),
    ],
)
@pytest.mark.parametrize("staged", [False, True], ids=["alone", "in a sequence"])
def test_a_stored_step_that_is_unknown_or_wrongly_set_is_refused(step, cause, staged):
    method = build_sequence(("a", library()), ("b", library())) if staged else library()
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(MethodFile.of(method).content)) as old,
        zipfile.ZipFile(content, "w") as new,
    ):
        members = {name: old.read(name) for name in old.namelist()}
        text = json.dumps(json.loads(members["method.json"]))
        text = text.replace('{"step": "snv"}', json.dumps(step)).encode()
        members |= {"method.json": text, "method.sha256": sha256(text).hexdigest()}
        for name, member in members.items():
            new.writestr(name, member)
    with pytest.raises(InputError, match=rf"m\.sqm.*{cause}"):
        MethodFile.parse(content.getvalue(), "m.sqm")
