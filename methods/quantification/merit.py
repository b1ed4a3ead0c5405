"""A validation as plain facts, ready for JSON."""

import math
from collections.abc import Sequence
from typing import Any

from ..findings import Finding, none_missed
from .history import rms
from .validation import AssayValidation


def figures_of_merit(validation: AssayValidation, findings: Sequence[Finding]) -> dict[str, Any]:
    """A validation's figures, ready for JSON. One that the data cannot give is None."""
    method, errors, signal = validation.method, validation.errors, validation.net_signal
    (intercept, slope), bias, curvature = validation.line, validation.bias, validation.curvature
    within, between = validation.repeatability, validation.intermediate_precision
    inside, challenges = validation.inside[validation.compared], validation.sound_challenges
    facts = {
        "target": method.target,
        "n": len(errors),
        "samples": len(validation.pairs[0]),
        "components": method.model.components,
        "rmsec": method.rmsec,
        "rmsecv": method.history.rmsecv,
        "rmsep": validation.rmsep,
        "bias": float(errors.mean()),
        "sep": validation.sep,
        "bias_p": bias and bias.p,
        "slope": slope and slope.value,
        "slope_p": slope and slope.p,
        "intercept": intercept and intercept.value,
        "intercept_p": intercept and intercept.p,
        "correlation": validation.correlation,
        "curvature_p": curvature and curvature.p,
        "range": (float(validation.references.min()), float(validation.references.max())),
        "inside_model": float(validation.inside.mean()),
        "rmsep_inside_model": rms(errors[inside]) if inside.any() else None,
        "coverage": validation.covered / len(errors),
        "repeatability_rsd": within and within.rsd,
        "intermediate_precision_rsd": between and between.rsd,
        "robustness": {name: e.shifts for name, e in validation.robustness.items() if e} or None,
        "challenges": len(challenges) or None,
        "challenges_passed": validation.passed_challenges if challenges else None,
        "selectivity": method.history.selectivity,
        "sensitivity": signal.sensitivity,
        "noise": signal.noise,
        "analytical_sensitivity": signal.analytical_sensitivity,
        "lod": signal.lod,
        "loq": signal.loq,
        "copies": [each._asdict() for each in validation.copies] or None,
        "criteria": [each.as_dict() for each in findings],
        "met": none_missed(findings),
        "warnings": list(validation.warnings),
    }
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in facts.items()
    }
