"""A module for each kind of method that is built from spectra. Each is found by being here."""

import pkgutil
from functools import cache
from importlib import import_module

from ..build import Build


@cache
def builds() -> dict[str, type[Build]]:
    """The `BUILD` of every module, by name, in the order in which they are offered."""
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    found = sorted((module.BUILD for module in modules), key=lambda build: build.position)
    return {build.name: build for build in found}
