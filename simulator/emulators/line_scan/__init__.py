"""An emulated line-scan camera."""

from .emulator import EmulatedLineScanDriver as EmulatedLineScanDriver
from .emulator import LineScanEmulator as LineScanEmulator
