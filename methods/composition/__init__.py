"""Composition without a calibration set: from pure spectra, or by standard addition."""

from .building import build_composition as build_composition
from .samples import Samples as Samples
