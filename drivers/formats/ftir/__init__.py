"""The native files of FT-IR instruments."""

from collections.abc import Callable
from pathlib import Path

from ..dataset import Reader
from . import agilent, omnic, opus
from .scans import Scans

READERS: tuple[Reader, ...] = (
    opus.READER,
    omnic.SPECTRUM_READER,
    omnic.GROUP_READER,
    agilent.READER,
)

# By format: a file's interferograms, which `read` passes over if there is a spectrum.
SCAN_READERS: dict[str, Callable[[Path], list[Scans]]] = {
    opus.READER.format: opus.read_scans,
    omnic.SPECTRUM_READER.format: omnic.read_scans,
    omnic.GROUP_READER.format: omnic.read_scans,
    agilent.READER.format: agilent.read_scans,
}
