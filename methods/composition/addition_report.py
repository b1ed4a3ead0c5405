"""The report of `standard-addition`: the addition lines, and what each takes the matrix to be."""

from typing import Any

import numpy as np

from ..report import Report, Status
from ..report.plots import BLUE, ORANGE, RED, legend_above, trace
from .addition import AdditionResult, Extrapolation

TITLES = {"nas": "Net analyte signal", "profile": "Whole profile"}
_BASES = {"increase": "the increase in content", "final-mass": "a share of the final mass"}
_FIGURES = {
    "value": "Content",
    "sd": "Standard deviation",
    "jackknife_sd": "Its part from the jackknife",
    "matrix_sd": "Its part from the matrix",
    "no_addition": "Estimate without additions",
    "sensitivity": "Sensitivity",
    "detection_limit": "Detection limit",
    "r_squared": "R\N{SUPERSCRIPT TWO}",
}


def addition_report(result: AdditionResult, column: str) -> Report:
    chosen, whole, axis = result.chosen, result.whole, result.axis
    report = Report("Standard addition", f"In the unit of {column}, where 100% is {whole:g}")
    report.banner(
        Status.NOT_ASSESSED,
        f"The content is {result.value:.4g}, with a standard deviation of {result.sd:.2g}.",
    )
    report.warnings(result.warnings)
    report.facts(
        {
            "Estimator": TITLES[result.estimator],
            "Assumption": chosen.assumption,
            "An addition is": _BASES[chosen.line.basis],
            "Internal standard": "the matrix" if result.scaled else "none",
        }
    )
    report.section("Addition lines")
    figures = [each.as_dict(whole) for each in result.estimates.values()]
    report.table(
        ["", *(TITLES[name] for name in result.estimates)],
        ([title, *(each[key] for each in figures)] for key, title in _FIGURES.items()),
    )
    caption = "Each line, drawn out to no signal. The bar is two standard deviations each way."
    with report.figure(caption, columns=2) as plots:
        for plot, (name, each) in zip(plots, result.estimates.items(), strict=True):
            _line(plot, each, whole)
            plot.set(title=TITLES[name], xlabel=column, ylabel="Signal (pure analyte = 1)")
    with report.figure("The residuals from each line, as content.", 1.9, columns=2) as plots:
        for plot, each in zip(plots, result.estimates.values(), strict=True):
            line = each.line
            plot.axhline(0, color="black", linewidth=0.6)
            plot.plot(
                whole * line.added, whole * line.residuals / line.sensitivity, "o", color=BLUE
            )
            plot.set(xlabel=column, ylabel="Residual")

    report.section("The analyte and the matrix")
    nas = result.estimates["nas"]
    lowest = result.spectra[nas.line.added == nas.line.added.min()].mean(axis=0)
    found = (lowest @ nas.probe.vector) * result.pure
    with report.figure(
        "The lowest level, and the analyte that the net signal finds in it.", 2.6
    ) as plot:
        trace(plot, axis, lowest, color=BLUE, label="sample")
        trace(plot, axis, found, color=ORANGE, label="analyte")
        legend_above(plot)
    with report.figure(
        "The residual, taken for the matrix, and where the analyte is read.", 2.6
    ) as plot:
        for values, colour, label in (
            (nas.probe.matrix, RED, "matrix"),
            (nas.probe.vector, BLUE, "net analyte signal"),
        ):
            trace(plot, axis, values / (np.abs(values).max() or 1), color=colour, label=label)
        plot.set_ylabel("Relative")
        legend_above(plot)
    report.section("Spectra")
    report.table(
        ["Sample", column, *(TITLES[name] for name in result.estimates)],
        zip(
            result.ids,
            whole * nas.line.added,
            *(e.line.signals for e in result.estimates.values()),
            strict=True,
        ),
    )
    return report


def _line(plot: Any, each: Extrapolation, whole: float) -> None:
    line = each.line
    crossing = -line.intercept / line.slope if line.slope else 0.0
    ends = np.array([min(crossing, 0), max(crossing, line.added.max())])
    plot.axhline(0, color="black", linewidth=0.6)
    plot.axvline(0, color="black", linewidth=0.6)
    plot.plot(whole * ends, line.intercept + line.slope * ends, color=BLUE)
    plot.plot(whole * line.added, line.signals, "o", color=BLUE)
    plot.errorbar(whole * crossing, 0, xerr=2 * whole * each.sd, fmt="D", color=RED, capsize=3)
