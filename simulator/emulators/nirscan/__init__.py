"""An emulated DLP NIRscan Nano."""

from .emulator import NirscanEmulator as NirscanEmulator
