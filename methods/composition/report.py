"""The report of `compose`: for each sample the intervals, the fit and the residual."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...algorithms.axis import describe_ranges
from ...algorithms.spectra import Spectra
from ..decision import Decision, Verdict
from ..report import Report, Status
from ..report.plots import BLUE, GREY, PALE, RED, legend_above, trace
from ..report.scope import add_scope
from .method import SIGNAL_NOTE, CompositionMethod
from .samples import Samples

MOST_DRAWN = 12


def composition_report(
    method: CompositionMethod, samples: Samples, decisions: Sequence[Decision]
) -> Report:
    report = Report("Composition", ", ".join(method.components))
    counts = Counter(decision.verdict.value for decision in decisions)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    if set(counts) != {"pass"}:
        report.banner(Status.NOT_MET, f"Not every sample passes: {tally}.")
    elif method.limits:
        report.banner(Status.MET, "Every sample is explained by its components, and within limits.")
    else:
        report.banner(Status.NOT_ASSESSED, "The components explain every sample. No limit was set.")
    if method.response is None:
        report.text(SIGNAL_NOTE, warning=True)

    report.section("Fractions")
    blank = dict.fromkeys(method.components)
    report.table(
        ["Sample", "Verdict", "Of the", *method.components, "Misfit"],
        (
            [
                name,
                d.verdict.value,
                d.scores.get("basis"),
                *map(_rounded, d.scores.get("fractions", blank).values()),
                _rounded(d.scores.get("misfit")),
            ]
            for name, d in zip(samples.names, decisions, strict=True)
        ),
    )
    add_scope(report, method.scope())
    report.warnings(w for w in method.summary()["warnings"] if w != SIGNAL_NOTE)
    _describe(report, method)
    rows = samples.rows()
    doubtful_first = sorted(range(len(rows)), key=lambda row: decisions[row].verdict == "pass")
    for row in sorted(doubtful_first[:MOST_DRAWN]):
        _sample(report, method, samples.names[row], rows[row], decisions[row])
    if len(rows) > MOST_DRAWN:
        report.text(
            f"{MOST_DRAWN} of {len(rows)} samples are drawn, those that did not pass first."
        )
    return report


def _rounded(fraction: float | None) -> float | None:
    return None if fraction is None else round(fraction, 4)


def _describe(report: Report, method: CompositionMethod) -> None:
    summary, grid = method.summary(), method.intake.grid
    report.section(
        "Method", "Selectivity is the share of a spectrum that the others cannot imitate."
    )
    report.facts(
        {
            "Estimator": method.estimator,
            "Baseline": method.baseline,
            "Ranges": describe_ranges(grid.ranges, grid.unit),
            "Known blends": method.response.blends if method.response else 0,
            "Misfit allowed": method.tolerance,
        }
    )
    factors, limits = summary["response_factors"] or {}, summary["limits"] or {}
    report.table(
        ["Component", "Prior range", "Limits", "Response factor", "Selectivity"],
        (
            [
                name,
                f"{method.prior.low[k]:g} to {method.prior.high[k]:g}",
                "{:g} to {:g}".format(*limits[name]) if name in limits else None,
                factors.get(name),
                round(float(method.compare.selectivity[k]), 2),
            ]
            for k, name in enumerate(method.components)
        ),
    )


def _sample(
    report: Report, method: CompositionMethod, name: str, spectrum: Spectra, decision: Decision
) -> None:
    report.section(f"{name}: {decision.verdict.value}")
    report.warnings(reason.message for reason in decision.reasons)
    if decision.verdict is Verdict.INVALID or "misfit" not in decision.scores:
        return
    names, scores, axis = method.components, decision.scores, method.intake.axis
    caption = "Fractions and their 95% intervals. Grey bars are prior ranges; red marks are limits."
    with report.figure(caption, 0.7 + 0.26 * len(names)) as plot:
        for k, component in enumerate(names):
            fraction, (low, high) = scores["fractions"][component], scores["intervals"][component]
            if method.prior.high[k] - method.prior.low[k] < 1:
                plot.hlines(k, method.prior.low[k], method.prior.high[k], "#dddddd", linewidth=9)
            plot.hlines(k, low, high, BLUE, linewidth=2)
            plot.plot(fraction, k, "o", color=BLUE)
            label = f"{fraction:.4f} ({low:.4f} to {high:.4f})"
            plot.text(1.02, k, label, transform=plot.get_yaxis_transform(), va="center")
        for limit in method.limits:
            plot.plot(
                [limit.low, limit.high], [names.index(limit.component)] * 2, "|", color=RED, ms=11
            )
        plot.set_yticks(range(len(names)), names)
        plot.set(
            ylim=(len(names) - 0.5, -0.5),
            xlim=(0, None),
            xlabel=f"Fraction of the {scores['basis']}",
        )

    _, each, parts = method.analyse(method.intake.admit(spectrum).absorbance.values[0])
    fitted, top = parts.sum(axis=0), np.abs(each.sample / each.weights).max()
    scale = each.weights * top
    with report.figure("The fit without prior ranges, once the baseline is out.", 2.8) as plot:
        trace(plot, axis, each.sample / scale, color=PALE, linewidth=2.4, label="sample")
        for component, part in zip(names, parts, strict=True):
            trace(plot, axis, part / scale, linewidth=0.6, label=component)
        trace(plot, axis, fitted / scale, color="black", linewidth=0.5, label="fit")
        plot.set_ylabel("Relative signal")
        legend_above(plot)
    with report.figure(
        "The residual. A band above the dashed line belongs to no component.", 1.9
    ) as plot:
        residual = (each.sample - fitted) / scale
        allowed = each.allowance(fitted, method.tolerance) / scale
        trace(plot, axis, allowed, color=GREY, ls="--", linewidth=0.5)
        trace(plot, axis, residual, color=RED)
        reach = max(float(np.abs(residual).max()), 1e-6)
        plot.set(ylim=(-1.2 * reach, 2 * reach), ylabel="Residual")
