"""Tablets under a hyperspectral imager, and a seizure of them."""

from .imager import Imager
from .seizure import ACTIVE, COATING, GENUINE, SOURCES, genuine, pure_spectra, seizure, suspect
from .tablet import Tablet

__all__ = [
    "ACTIVE",
    "COATING",
    "GENUINE",
    "SOURCES",
    "Imager",
    "Tablet",
    "genuine",
    "pure_spectra",
    "seizure",
    "suspect",
]
