"""One adapter for each source of spectra, and what a driver of one's own is written against."""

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
