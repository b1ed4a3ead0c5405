"""Build, save and apply methods: spectra in, decisions out."""

from .assay import build_assay
from .decision import Decision, Reason, Verdict
from .file import MethodFile
from .identity import IdentityLimits, build_identity
from .method import Method

__all__ = [
    "Decision",
    "IdentityLimits",
    "Method",
    "MethodFile",
    "Reason",
    "Verdict",
    "build_assay",
    "build_identity",
]
