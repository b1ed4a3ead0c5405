"""Counterfeit triage from images or point spectra, after Lopes's thesis."""

from .case_report import case_report
from .kiosk import KioskMethod
from .reference import build_kiosk
from .sources import Sourcing, find_sources
from .sources_report import sources_report

__all__ = [
    "KioskMethod",
    "Sourcing",
    "build_kiosk",
    "case_report",
    "find_sources",
    "sources_report",
]
