"""An emulated Yokogawa AQ6375."""

from .emulator import Aq6375Emulator as Aq6375Emulator
