"""Counterfeit triage from images or point spectra, after Lopes's thesis."""

from .kiosk import KioskMethod
from .reference import build_kiosk

__all__ = ["KioskMethod", "build_kiosk"]
