"""Keeping BLAS to one thread for work that is made of many small products.

Its threads wait for each other by spinning, so on a PC that is also running a station they make
such work ten times slower. One thread also gives the same bits whatever the number of cores.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (it has a BLAS of its own, and only loaded ones are found)

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread within a block or a decorated function."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
