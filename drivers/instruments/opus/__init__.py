"""Bruker spectrometers, through OPUS."""

from .driver import OpusDriver as OpusDriver
