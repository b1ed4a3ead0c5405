"""Published formats and those of dispersive instruments."""

from ..dataset import Reader
from . import envi, envi_references
from .envi_references import find_cube_references, read_cube_references
from .envi_writer import write_envi
from .jcamp_writer import write_jcamp

READERS: tuple[Reader, ...] = (
    Reader("envi", envi.recognises, envi.read, envi_references.companions),
)

__all__ = ["READERS", "find_cube_references", "read_cube_references", "write_envi", "write_jcamp"]
