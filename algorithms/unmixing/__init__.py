"""Linear unmixing: each pixel is a weighted sum of a few pure spectra, the endmembers."""

from .blind import Unmixed, blind_unmix
from .least_squares import abundances, dark_point_transform

__all__ = ["Unmixed", "abundances", "blind_unmix", "dark_point_transform"]
