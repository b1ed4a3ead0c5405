"""The TI DLP NIRscan Nano."""

from .driver import NirscanDriver as NirscanDriver
