"""How much is in it? Calibration, validation and transfer of assays."""

from typing import TypeAlias

from .assay import AssayMethod
from .building import build_assay

AnyQuantification: TypeAlias = AssayMethod

__all__ = ["AnyQuantification", "build_assay"]
