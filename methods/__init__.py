"""Build, save and apply methods: spectra in, decisions out. These names are the public ones."""

from .composition import Samples, build_composition, design_mixtures, standard_addition
from .corroboration import (
    RfTable,
    build_peaks,
    build_polar,
    search_actives,
    search_peak_index,
    search_peak_positions,
)
from .decision import Decision, Reason, Verdict
from .file import MethodFile
from .identification import IdentityLimits, build_conformity, build_identity
from .imaging import KioskMethod, build_kiosk
from .method import Method
from .quantification import build_assay
from .sequence import build_sequence
from .transforming import with_transform

__all__ = [
    "Decision",
    "IdentityLimits",
    "KioskMethod",
    "Method",
    "MethodFile",
    "Reason",
    "RfTable",
    "Samples",
    "Verdict",
    "build_assay",
    "build_composition",
    "build_conformity",
    "build_identity",
    "build_kiosk",
    "build_peaks",
    "build_polar",
    "build_sequence",
    "design_mixtures",
    "search_actives",
    "search_peak_index",
    "search_peak_positions",
    "standard_addition",
    "with_transform",
]
