"""Assays: their calibration, validation and transfer to another instrument."""

from .building import build_assay as build_assay
