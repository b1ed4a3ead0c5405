import numpy as np

from spectraqc.algorithms.buffer_pool import empty

SHAPE, FLOAT = (256, 320, 126), np.dtype(np.float32)


def address(array):
    return array.__array_interface__["data"][0]


def test_memory_is_used_again_only_when_no_view_of_it_is_left():
    first = empty(SHAPE, FLOAT)
    where, views = address(first), [first[3].T[5], memoryview(first[7, 1])]
    del first
    while views:
        assert address(empty(SHAPE, FLOAT)) != where
        views.pop()
    assert address(empty(SHAPE, FLOAT)) == where
