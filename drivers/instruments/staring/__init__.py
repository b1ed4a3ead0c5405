"""A staring imager: a tunable filter before a camera."""

from .driver import StaringDriver as StaringDriver
