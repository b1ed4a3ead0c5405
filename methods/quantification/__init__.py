"""How much is in it? Calibration, validation and transfer of assays."""

from .building import build_assay as build_assay
