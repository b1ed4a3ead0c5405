"""Counterfeit triage from images or point spectra, after Lopes's thesis."""

from .kiosk import KioskMethod as KioskMethod
from .reference import build_kiosk as build_kiosk
