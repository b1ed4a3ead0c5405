"""The principal axes of a symmetric matrix."""

import numpy as np

from .arrays import Array, Floats


def principal(matrix: Array) -> tuple[Floats, Floats]:
    """Eigenvalues from the largest down, and eigenvectors in rows, with a repeatable sign."""
    values, columns = np.linalg.eigh(np.asarray(matrix, np.float64))
    rows = columns.T[::-1]
    signs = np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])
    return np.maximum(values[::-1], 0), rows * signs[:, None]
