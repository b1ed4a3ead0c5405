"""Finding every step in this package, so that no list of them is kept."""

import inspect
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from .base import Step


@cache
def step_types() -> Mapping[str, type[Step]]:
    """Return every step's class, by the name that `--preprocess` and method files give it.

    Only this package is searched. A name from a file is looked up here, and never imported.
    """
    package = import_module(__name__.rpartition(".")[0])
    found: dict[str, type[Step]] = {}
    for entry in iter_modules(package.__path__, f"{package.__name__}."):
        for _, kind in inspect.getmembers(import_module(entry.name), inspect.isclass):
            if not issubclass(kind, Step) or inspect.isabstract(kind):
                continue
            if found.setdefault(kind.step, kind) is not kind:
                raise TypeError(f"{kind} and {found[kind.step]} are both named {kind.step!r}.")
    return dict(sorted(found.items()))
