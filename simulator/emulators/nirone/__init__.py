"""An emulated NIRONE Sensor."""

from .emulator import NironeEmulator as NironeEmulator
