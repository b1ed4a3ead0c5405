"""Keeping BLAS to one thread for work that is made of many small products.

Its threads wait for each other by spinning, so on a PC that is also running a station they make
such work ten times slower. One thread also gives the same bits whatever the number of cores.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any


@cache
def _controller() -> Any:
    try:
        return import_module("threadpoolctl").ThreadpoolController()
    except ImportError:
        return None


@contextmanager
def one_thread() -> Iterator[None]:
    controller = _controller()
    with controller.limit(limits=1, user_api="blas") if controller else nullcontext():
        yield
