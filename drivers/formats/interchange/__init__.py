"""Published formats and those of dispersive instruments."""

from ..dataset import Reader
from . import envi, envi_references, jcamp, perkinelmer, spc, xrdml, xy
from .envi_references import find_cube_references as find_cube_references
from .envi_writer import write_envi as write_envi
from .jcamp_writer import write_jcamp as write_jcamp

# Formats with a sure mark go first. An ENVI binary may start with any bytes, so it precedes SPC.
READERS: tuple[Reader, ...] = (
    Reader("jcamp-dx", jcamp.recognises, jcamp.read),
    Reader("perkinelmer-sp", perkinelmer.recognises_spectrum, perkinelmer.read_spectrum),
    Reader("perkinelmer-fsm", perkinelmer.recognises_image, perkinelmer.read_image),
    Reader("xrdml", xrdml.recognises, xrdml.read),
    Reader("envi", envi.recognises, envi.read, envi_references.companions),
    Reader("spc", spc.recognises, spc.read),
    Reader("xy", xy.recognises, xy.read),
)
