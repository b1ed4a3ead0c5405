"""Composition without a calibration set: from pure spectra, or by standard addition."""

from typing import TypeAlias

from .addition import standard_addition
from .building import build_composition
from .design import design_mixtures
from .method import CompositionMethod
from .samples import Samples

AnyComposition: TypeAlias = CompositionMethod

__all__ = ["AnyComposition", "Samples", "build_composition", "design_mixtures", "standard_addition"]
