"""Tests that corroborate an identity: peaks, polar qualification, actives and chromatography."""

from typing import TypeAlias

from .actives import search_actives
from .index import search_peak_index, search_peak_positions
from .peaks import PeakMethod, build_peaks
from .polar import PolarMethod
from .polar_fit import build_polar
from .search import Search
from .tlc import RfTable

AnyCorroboration: TypeAlias = PeakMethod | PolarMethod

__all__ = [
    "AnyCorroboration",
    "RfTable",
    "Search",
    "build_peaks",
    "build_polar",
    "search_actives",
    "search_peak_index",
    "search_peak_positions",
]
