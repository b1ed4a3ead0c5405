"""Unmixing images into maps of known or discovered spectra, and of what they leave unexplained."""

from .contents import UnmixedScene as UnmixedScene
from .contents import unmix as unmix
from .lookup import Library as Library
from .lookup import Match as Match
from .lookup import Unexplained as Unexplained
from .lookup import look_up as look_up
from .lookup import unexplained as unexplained
