"""Reading and writing files of spectra."""

from .dataset import Dataset
from .reading import read

__all__ = ["Dataset", "read"]
