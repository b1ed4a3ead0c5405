"""How every kernel is compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken. Full `fastmath` would drop NaN checks, and would
# reorder sums so that a spectrum's result depended on the batch that it came in.
# Without numba's runtime a kernel cannot allocate, and in return a slice takes no atomic count.
OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INLINE = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}


@cache
def _cache_folder() -> str:
    """A folder per revision of the kernels: numba misses edits to a callee in another file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("spectraqc", appauthor=False)
    return str(Path(root, "kernels", digest.hexdigest()[:16]))


def kernel(function: Function) -> Function:
    """Compile on first use, and cache in the user's cache folder if that can be written."""
    compiled = numba.njit(**OPTIONS)(function)
    host_folder = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _cache_folder()
        Path(_cache_folder()).mkdir(parents=True, exist_ok=True)
        if os.access(_cache_folder(), os.W_OK):  # or numba would fall back to site-packages
            compiled.enable_caching()
    except (OSError, RuntimeError):
        pass  # no home, or a read-only one: compile on every start
    finally:
        numba.config.CACHE_DIR = host_folder
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a part of a kernel into its callers. It is never called from Python."""
    return cast(Function, numba.njit(**_INLINE)(function))


def summing(function: Function) -> Function:
    """Compile an inline sum along one spectrum, in whatever order is quickest.

    The order is fixed when it is compiled, so it is the same alone as in a batch.
    """
    return cast(Function, numba.njit(**_INLINE | {"fastmath": {"contract", "reassoc"}})(function))
