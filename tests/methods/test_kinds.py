"""The questions that every kind of method answers, and what it takes to add a kind."""

import ast
import json
import os
import subprocess
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import toy_kind
from samples import AXIS, assay, batch, blends, library, pure, write_table
from spectraqc.algorithms import Cube, InputError
from spectraqc.building.kinds import builds
from spectraqc.daemon.runtime.station import Station
from spectraqc.methods import MethodFile, build_conformity, build_kiosk, build_sequence, kinds
from spectraqc.methods.sequence import SequenceMethod, Stage
from stations import COMMAND

ROOT = Path(__file__).resolve().parents[2]


@cache
def reference():
    return build_conformity(batch(blends([50] * 20, 0)), product="Blend 50")


@cache
def kiosk():
    return build_kiosk([(batch(blends([50] * 20, 0)), None)])


def sequence(*stages):
    """Each stage is a function that builds its method, with the material that it is for, if one."""
    stages = [stage if isinstance(stage, tuple) else (stage,) for stage in stages]
    return build_sequence(*((f"s{n}", build(), *only) for n, (build, *only) in enumerate(stages)))


@pytest.mark.parametrize(
    ("stages", "screen"),
    [
        ((library, assay), "line"),
        ((assay, assay), "line"),
        ((reference, assay), "line"),
        ((reference, (assay, "blend 50")), "line"),
        ((library, (assay, "alpha"), (assay, "BETA"), (assay, "gamma")), "line"),
        ((library, (assay, "alpha"), (assay, "beta")), "warehouse"),
        ((library, (assay, "alpha")), "warehouse"),
        ((library, reference), "warehouse"),
        ((library, kiosk), "kiosk"),
        ((assay, kiosk), "kiosk"),
    ],
)
def test_a_sequence_is_on_the_line_if_it_assays_every_material_and_holds_no_kiosk(stages, screen):
    assert sequence(*stages).screen == screen


def test_a_sequence_answers_from_its_stages():
    method = sequence(library, reference, kiosk, assay)
    assert method.specification == ("assay", (45, 55))
    assert method.reference_products == ("Blend 50", None)
    assert list(method.by_stage.values()) == [library(), reference(), kiosk(), assay()]
    assert method.spectral_parts == (library(), reference(), kiosk().spectrum, assay())
    assert (method.kiosk, method.is_library, method.fourier) == (kiosk(), True, None)


def test_a_value_has_no_specification_where_the_assay_depends_on_the_material():
    assert sequence(library, (assay, "alpha"), (assay, "beta")).specification == (None, None)


@pytest.mark.parametrize("build", [library, assay, lambda: sequence(library, assay)])
def test_an_image_is_invalid_for_a_method_without_a_kiosk(build):
    cube = Cube(np.tile(pure("alpha"), (8, 8, 1)), AXIS, "absorbance")
    (decision,) = build().decide_image(cube, None, "alpha")
    assert (decision.verdict, decision.reasons[0].code) == ("invalid", "wrong_kind")


def test_no_code_tests_the_kind_of_a_method():
    names = {kind.__name__ for kind in (*get_args(kinds.SingleMethod), SequenceMethod)}
    names |= {"SpectralMethod", "BandedMethod"}
    found = [
        f"{path.relative_to(ROOT)}:{call.lineno}"
        for folder in ("methods", "building", "daemon", "cli")
        for path in (ROOT / folder).rglob("*.py")
        if "isinstance" in (text := path.read_text("utf-8")) and "Method" in text
        for call in ast.walk(ast.parse(text))
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "isinstance"
        if names & {getattr(node, "id", None) for node in ast.walk(call.args[1])}
    ]
    assert found == []


@pytest.fixture
def with_toy_kind(tmp_path, monkeypatch):
    """Processes that start from now on see a `kinds.py` that also lists the toy kind."""
    listed = Path(kinds.__file__).read_text("utf-8")
    added = "from toy_kind import HeightMethod\nSingleMethod |= HeightMethod\n"
    (folder := tmp_path / "edited").mkdir()
    (folder / "kinds.py").write_text(listed + added, "utf-8")
    (folder / "sitecustomize.py").write_text(
        f"import spectraqc.methods\nspectraqc.methods.__path__.insert(0, {str(folder)!r})\n"
    )
    paths = [folder, Path(toy_kind.__file__).parent, os.environ.get("PYTHONPATH")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, filter(None, paths))))


def run(*arguments):
    done = subprocess.run([COMMAND, *arguments, "--json"], capture_output=True, text=True)
    assert done.stdout, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.usefixtures("with_toy_kind")
def test_a_new_kind_needs_only_its_own_file_and_a_place_in_the_list(bench, tmp_path):
    height = toy_kind.HeightMethod(library().intake, (), (0.15, 0.25))
    MethodFile.of(height).write(path := tmp_path / "height.sqm")
    with pytest.raises(InputError, match="is not a method file"):  # this process has the real list
        MethodFile.read(path)
    # The bands of `pure` are 0.2 high.
    values = [0.3 + pure("alpha"), 0.3 + pure("alpha") / 2]
    table = write_table(tmp_path / "t.csv", values, material=["alpha"] * 2)
    expected = [("pass", pytest.approx(0.2, abs=0.01)), ("fail", pytest.approx(0.1, abs=0.01))]

    assert [(each["verdict"], each["value"]) for each in run("check", path, table)] == expected
    (scope,) = run("scope", path)
    assert (scope["fit"], scope["untested"]) == (True, ["identity"])

    staged = SequenceMethod((Stage("id", library()), Stage("band", height)))
    assert (staged.screen, staged.specification) == ("line", ("height", (0.15, 0.25)))
    bench.add("replay", path, files=["t.csv"])
    bench.add("replay", staged, "staged", files=["t.csv"], expect_column="material")
    decisions = bench.run_until_done()
    for name in ("nir", "staged"):
        own = [(d["verdict"], d["value"]) for d in decisions if d["instrument"] == name]
        assert own == expected


def test_an_instrument_is_on_its_method_s_screen_unless_the_station_file_names_one(bench):
    write_table(bench.folder / "t.csv", blends([50], 1))
    method = sequence(library, assay)
    bench.add("replay", method, "by-method", files=["t.csv"])
    bench.add("replay", method, "named", files=["t.csv"], screen="warehouse")
    instruments = Station.load(bench.path).instruments.values()
    assert [each.screen_for(MethodFile.of(method)) for each in instruments] == ["line", "warehouse"]


def test_every_build_is_named_for_a_listed_kind():
    assert set(builds()) == {kind.type for kind in get_args(kinds.SingleMethod)}
