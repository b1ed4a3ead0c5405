"""Reads the spectra that a command was given, with any warnings on stderr."""

from functools import partial

from ..building import reading
from .output import warn

load = partial(reading.load, warn=warn)
