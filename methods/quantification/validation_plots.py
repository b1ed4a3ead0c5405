"""The figures of the validation report."""

from typing import Any

import numpy as np

from ..report import Report
from ..report.plots import BLUE, GREY, ORANGE, PALE, RED, trace
from .assay import AssayMethod
from .validation import AssayValidation

_DOTS: dict[str, Any] = {"alpha": 0.7, "markeredgewidth": 0}
_GUIDE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.8}


def agreement(report: Report, validation: AssayValidation) -> None:
    """Draw predicted against reference values, and the errors."""
    history, target = validation.method.history, validation.method.target
    known, errors = validation.references, validation.errors
    inside = validation.inside[validation.compared]
    sets = (
        ("calibration, left out", history.references, history.left_out - history.references, PALE),
        ("validation", known[inside], errors[inside], BLUE),
        ("outside the model", known[~inside], errors[~inside], RED),
    )
    caption = "Predicted against reference values, and the errors. Dashed lines are the ideal."
    with report.figure(caption, 3.6, columns=2) as (line, residuals):
        for label, x, error, colour in sets:
            if len(x):
                style = {"color": colour, **_DOTS}
                line.plot(x, x + error, "o", label=label, **style)
                residuals.plot(x, error, "o", **style)
        line.axline((known[0], known[0]), slope=1, **_GUIDE)
        residuals.axhline(0, **_GUIDE)
        line.set(xlabel=f"Reference {target}", ylabel=f"Predicted {target}")
        residuals.set(xlabel=f"Reference {target}", ylabel="Predicted less reference")
        line.legend()


def domain(report: Report, validation: AssayValidation) -> None:
    """Draw each spectrum's residual, leverage and distance, beside the model's limits."""
    limits = validation.method.domain
    sets = (
        ("validation", validation.decisions, BLUE),
        ("challenge", validation.sound_challenges, ORANGE),
    )
    caption = (
        "Each spectrum against the model. Reportable results lie below and left of the limits."
    )
    with report.figure(caption, columns=2) as panels:
        for axes, score, name, limit in zip(
            panels,
            ("leverage", "neighbour"),
            ("Leverage", "Distance to the nearest calibration sample"),
            (limits.leverage_limit, limits.neighbour_limit),
            strict=True,
        ):
            for label, decisions, colour in sets:
                if scores := [d.scores for d in decisions if score in d.scores]:
                    x, y = ([max(s[key], 1e-9) for s in scores] for key in (score, "residual"))
                    axes.loglog(x, y, "o", color=colour, label=label, **_DOTS)
            axes.axvline(limit, **_GUIDE)
            axes.axhline(limits.residual_limit, **_GUIDE)
            axes.set(xlabel=name, ylabel="Spectral residual (normal is 1)")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
        panels[0].legend()


def net_signal(report: Report, validation: AssayValidation) -> None:
    """Draw the pseudo-univariate curve and the regression vector."""
    method, sensitivity = validation.method, validation.net_signal.sensitivity
    history, axis = method.history, method.axis
    signals = history.fitted * sensitivity
    slope = float(signals @ history.references / (signals @ signals))
    equation = f"{method.target} = {slope:.5g} NAS"
    caption = f"The pseudo-univariate curve, {equation}, and the regression vector."
    with report.figure(caption, columns=2) as (curve, vector):
        curve.plot(history.references, signals, "o", color=PALE, label="calibration")
        found = validation.values[validation.compared] * sensitivity
        curve.plot(validation.references, found, "o", color=BLUE, label="validation", **_DOTS)
        ends = np.array([history.references.min(), history.references.max()])
        curve.plot(ends, ends / slope, **_GUIDE)
        curve.set(xlabel=f"Reference {method.target}", ylabel="Net analyte signal (NAS)")
        curve.legend()
        trace(vector, axis, method.model.coefficients, color=BLUE)
        vector.set(ylabel="Coefficient")


def components(report: Report, method: AssayMethod) -> None:
    """Draw the cross-validated error against the number of components."""
    curve, chosen = method.history.curve, method.model.components
    with report.figure("RMSECV of the chosen settings. The ring marks the model.", 2.4) as axes:
        counts = range(1, len(curve) + 1)
        axes.plot(counts, curve, "o-")
        axes.plot(chosen, curve[chosen - 1], "o", color=RED, markersize=10, fillstyle="none")
        axes.set(xlabel="Latent variables", ylabel="RMSECV", xticks=counts[:: 1 + len(curve) // 25])
        axes.set_ylim(bottom=0)
