"""Reading and writing files of spectra."""

from .dataset import Dataset
from .reading import read
from .standards import references_for
from .writing import write

__all__ = ["Dataset", "read", "references_for", "write"]
