"""Tests that corroborate an identity: peaks, polar qualification, actives and chromatography."""

from .peaks import build_peaks as build_peaks
from .polar_fit import build_polar as build_polar
