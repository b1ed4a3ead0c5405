"""Reading and writing files of spectra."""

from .dataset import Dataset
from .interchange import find_cube_references, read_cube_references
from .reading import read
from .writing import write

__all__ = [
    "Dataset",
    "find_cube_references",
    "read",
    "read_cube_references",
    "write",
]
