"""The examples in the docstrings of the maths, the drivers and the settings give what they show."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import pytest

from interface import public_names

ROOT = Path(__file__).parents[1]
MODULES = [
    ".".join(("spectraqc", *path.relative_to(ROOT).with_suffix("").parts))
    for folder in ("algorithms", "config", "drivers", "simulator")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(name), verbose=False)
    assert attempted
    assert not failed


def test_every_public_function_has_an_example():
    functions = {name: thing for name, thing in public_names() if inspect.isfunction(thing)}
    checked = [name for name in functions if name.startswith(("algorithms", "drivers"))]
    assert checked
    assert not [name for name in checked if ">>> " not in functions[name].__doc__]
