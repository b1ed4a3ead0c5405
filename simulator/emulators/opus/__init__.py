"""An emulated OPUS, with its spectrometer."""

from .emulator import OpusEmulator as OpusEmulator
