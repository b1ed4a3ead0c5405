"""Reading and writing files of spectra."""

from .dataset import Dataset
from .interchange import find_cube_references, read_cube_references
from .reading import read
from .tables import read_columns
from .writing import write

__all__ = [
    "Dataset",
    "find_cube_references",
    "read",
    "read_columns",
    "read_cube_references",
    "write",
]
