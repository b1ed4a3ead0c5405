"""Build, save and apply methods: spectra in, decisions out."""

from .decision import Decision, Reason, Verdict
from .file import MethodFile
from .identification import IdentityLimits, build_conformity, build_identity
from .method import Method
from .quantification import build_assay
from .sequence import build_sequence

__all__ = [
    "Decision",
    "IdentityLimits",
    "Method",
    "MethodFile",
    "Reason",
    "Verdict",
    "build_assay",
    "build_conformity",
    "build_identity",
    "build_sequence",
]
