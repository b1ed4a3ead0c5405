"""A driver for each source of spectra, and the classes for writing one's own."""

from ..config.station import InstrumentSection
from .driver import (
    Description,
    Driver,
    Exhausted,
    History,
    InstrumentError,
    Notice,
    Reading,
    Role,
    Scan,
    ScanError,
)

__all__ = [
    "Description",
    "Driver",
    "Exhausted",
    "History",
    "InstrumentError",
    "InstrumentSection",
    "Notice",
    "Reading",
    "Role",
    "Scan",
    "ScanError",
]
