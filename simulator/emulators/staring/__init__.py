"""An emulated tunable filter and camera."""

from .emulator import EmulatedStaringDriver as EmulatedStaringDriver
from .emulator import StaringEmulator as StaringEmulator
