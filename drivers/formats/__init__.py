"""Reading and writing files of spectra."""

from .dataset import Dataset
from .finding import is_companion as is_companion
from .finding import is_ignorable as is_ignorable
from .reading import read
from .tables import read_columns
from .writing import write

__all__ = ["Dataset", "read", "read_columns", "write"]
