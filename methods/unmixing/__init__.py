"""What is in an image: maps of known or discovered spectra, and what they leave unexplained."""

from .contents import Contents, unmix
from .lookup import Library, Match, Unexplained, look_up, unexplained

__all__ = ["Contents", "Library", "Match", "Unexplained", "look_up", "unexplained", "unmix"]
