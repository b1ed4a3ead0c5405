"""The native files of FT-IR instruments."""

from ..dataset import Reader
from . import agilent, omnic, opus

READERS: tuple[Reader, ...] = (
    opus.READER,
    omnic.SPECTRUM_READER,
    omnic.GROUP_READER,
    agilent.READER,
)
