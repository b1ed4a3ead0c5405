"""The Spectral Engines NIRONE Sensor."""

from .driver import NironeDriver as NironeDriver
