"""The report of `design`: a sheet to print and weigh from."""

import numpy as np

from ..report import Report
from ..report.plots import BLUE
from .design import Design


def design_report(plan: Design) -> Report:
    summary, names, bounds = plan.summary(), plan.components, plan.bounds.tight
    report = Report("Weighing sheet", f"{len(plan.ids)} mixtures of {plan.mass:g} g, D-optimal")
    report.warnings(summary["warnings"])
    report.section("Grams", "Make them in this order, which is random. Note each mass as weighed.")
    grams = plan.mass * plan.fractions
    rows = zip([*plan.ids, "In all"], [*grams, grams.sum(axis=0)], strict=True)
    report.table(["Mixture", *names], ([name, *(f"{g:.4f}" for g in row)] for name, row in rows))
    report.section("Design")
    report.facts(
        {"Model": plan.model, "Terms": plan.terms, "G-efficiency": round(plan.g_efficiency, 2)}
    )
    with report.figure("The make-up of each mixture.") as plot:
        below = np.cumsum(plan.fractions, axis=1) - plan.fractions
        order = np.arange(1, len(grams) + 1)
        for k, name in enumerate(names):
            plot.bar(order, plan.fractions[:, k], bottom=below[:, k], label=name)
        plot.xaxis.get_major_locator().set_params(integer=True)
        plot.set(xlabel="Mixture", ylabel="Mass fraction", ylim=(0, 1))
        plot.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    caption = "Each range, and its levels. A larger dot is a level that is used more often."
    with report.figure(caption, 0.7 + 0.3 * len(names)) as plot:
        plot.hlines(range(len(names)), bounds.low, bounds.high, "#dddddd", linewidth=9)
        for k, column in enumerate(plan.fractions.T):
            levels, counts = np.unique(column.round(9), return_counts=True)
            plot.scatter(levels, [k] * len(levels), 8 + 100 * counts / len(grams), BLUE, zorder=3)
        plot.set_yticks(range(len(names)), names)
        plot.set(ylim=(len(names) - 0.5, -0.5), xlabel="Mass fraction")
    return report
