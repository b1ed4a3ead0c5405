"""The figures of a qualitative method's validation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.ticker import LogLocator

from ...algorithms.arrays import Floats
from ..decision import Verdict
from ..report import Report
from ..report.plots import BLUE, GREY, ORANGE, PALE, RED, nth_line, shortened, trace
from .conformity import ConformityMethod
from .identity import IdentityMethod
from .selectivity import PairSelectivity
from .validation import REFERENCE, QualitativeValidation, Trial

Scored: TypeAlias = Sequence[tuple[Trial, dict[str, Any]]]
_MOST_LINES = 21


def confusion(report: Report, validation: QualitativeValidation) -> None:
    """Draw the confusion matrix."""
    counts, refusals = validation.confusion, [v.value for v in Verdict if v is not Verdict.PASS]
    own_labels = dict.fromkeys(trial.label for trial in validation.own_trials)
    passed = (outcome for row in counts.values() for outcome in row if outcome not in refusals)
    columns = [*dict.fromkeys([*own_labels, *passed]), *refusals]
    table = np.array([[row[column] for column in columns] for row in counts.values()], float)
    # Right answers are drawn as positive, and wrong ones as negative.
    signs = [
        [
            0.3 if c in refusals and r in own_labels else 1 if c in (r, *refusals) else -1
            for c in columns
        ]
        for r in counts
    ]
    shades = np.where(table > 0, 0.25 + 0.4 * table / table.sum(axis=1, keepdims=True), 0) * signs
    caption = (
        "Rows are the truth. Blue is right, pale is a refusal in error, and red is a wrong pass."
    )
    with report.figure(caption, 1.5 + 0.24 * len(counts)) as axes:
        axes.imshow(shades, cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
        _label(axes, list(counts), columns)
        for row, column in np.argwhere(table):
            axes.text(column, row, f"{table[row, column]:.0f}", ha="center", va="center")


def selectivity(report: Report, library: IdentityMethod, pairs: list[PairSelectivity]) -> None:
    """Draw the highest correlation between each pair of materials."""
    rows = {name: row for row, name in enumerate(library.entries.names)}
    table = np.full((len(rows), len(rows)), np.nan)
    for pair in pairs:
        a, b = rows[pair.first], rows[pair.second]
        table[a, b] = table[b, a] = pair.correlation
    caption = "The highest correlation between each pair of materials."
    with report.figure(caption, 1.8 + 0.22 * len(rows)) as axes:
        axes.figure.colorbar(axes.imshow(table, cmap="Oranges", vmin=0, vmax=1, aspect="auto"))
        _label(axes, list(rows), list(rows))


def mean_spectra(report: Report, library: IdentityMethod) -> None:
    """Draw each material's mean spectrum, after preprocessing."""
    axis, shown = library.feature_axis, library.entries.names[:_MOST_LINES]
    which = "each material" if len(shown) == len(library.materials) else "the first materials"
    with report.figure(f"The mean of {which}, after preprocessing.", 3.8) as axes:
        lines = [trace(axes, axis, library.means[n], **nth_line(n)) for n in range(len(shown))]
        names = [shortened(name).lstrip("_") for name in shown]
        axes.figure.legend(lines, names, loc="outside right upper", fontsize=7.5)


def matches(report: Report, library: IdentityMethod, scored: Scored) -> None:
    """Draw each trial's correlation and distance, beside the library's limits."""
    caption = (
        "Each spectrum against its own material, and against the nearest that it is not. A match "
        "lies below and to the right of the limits, which are shaded where they vary by material."
    )
    others = [
        next((c for c in scores["candidates"] if c["material"] != scores["material"]), None)
        for trial, scores in scored
        if not trial.foreign
    ]
    with report.figure(caption, 3.8) as axes:
        if points := [(each["correlation"], each["distance"]) for each in others if each]:
            axes.plot(*np.array(points, float).T, ".", color=PALE, label="nearest other")
        for style, (correlations, distances) in _kinds(scored, "correlation", "distance"):
            axes.plot(correlations, distances, **style)
        for span, limits in (
            (axes.axvspan, library.least_correlations),
            (axes.axhspan, library.most_distances),
        ):
            span(limits.min(), limits.max(), color=GREY, alpha=0.3, lw=1)
        axes.set(xlabel="Correlation", ylabel="Wavelength distance", yscale="log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        _legend(axes)


def acceptance(report: Report, model: ConformityMethod, scored: Scored) -> None:
    """Draw the acceptance plot of a one-class model."""
    caption = (
        f"The acceptance plot. Inside the solid line a spectrum is consistent with {REFERENCE}, "
        "and beyond the dashed one it fails."
    )
    h, q = model.mahalanobis, model.residual
    with report.figure(caption, 3.8) as axes:
        for style, (mahalanobis, residual) in _kinds(scored, "mahalanobis", "residual"):
            axes.plot(np.log1p(mahalanobis**2 / h.mean), np.log1p(residual**2), **style)
        share = np.linspace(0, 1, 400)
        lines = (model.limit, (1.0, 1.0), "-"), (model.review_limit, model.narrowing, "--")
        for limit, (of_h, of_q), dashes in lines:
            edge = np.log1p(
                limit * np.array([share / h.freedom / of_h, (1 - share) / q.freedom / of_q])
            )
            axes.plot(*edge, dashes, color=GREY)
        axes.set(xlabel="Mahalanobis: ln(1 + h/h0)", ylabel="Residual: ln(1 + q/q0)")
        axes.set(xlim=(0, None), ylim=(0, None))
        _legend(axes)


def _kinds(scored: Scored, *keys: str) -> Iterator[tuple[dict[str, Any], Floats]]:
    """For each kind of trial that there is, how to draw it and its scores under `keys`."""
    kinds = {
        (False, False): {"label": "rightful, passed", "color": BLUE, "marker": "o"},
        (False, True): {"label": "rightful, refused", "color": ORANGE, "marker": "s"},
        (True, False): {"label": "challenge", "color": RED, "marker": "x"},
    }
    for kind, style in kinds.items():
        points = [[s[key] for key in keys] for t, s in scored if (t.foreign, t.rejected) == kind]
        if points:
            yield {**style, "ls": "", "alpha": 0.75}, np.array(points, float).T


def _legend(axes: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside right upper")


def _label(axes: Any, rows: list[str], columns: list[str]) -> None:
    axes.grid(False)
    axes.set_yticks(range(len(rows)), map(shortened, rows))
    axes.set_xticks(range(len(columns)), map(shortened, columns), rotation=40, ha="right")
