"""The report on what a method's pass covers, with a grid of the shares that it would catch."""

from collections.abc import Sequence
from itertools import groupby, islice

import numpy as np

from .file import MethodFile
from .report import Report, Status
from .report.scope import add_curves, add_scope
from .scope import CAUGHT, MOST_SHARE, Detection, hardest_first, percent, share_words

MOST_DRAWN = 40  # materials, and contaminants
_MOST_MATERIALS = 500  # in the table
_HEADLINES = {
    "fit": (Status.MET, "The method is fit. A pass covers what follows, and no more."),
    "unfit": (Status.NOT_MET, "The method is unfit."),
    "accepted": (Status.NOT_MET, "The method is unfit, and was accepted for use even so."),
    "not assessed": (Status.NOT_ASSESSED, "The scope of this method was not assessed."),
}


def scope_report(stored: MethodFile, name: str, material: str | None = None) -> Report:
    """The report of `scope --report`: of the whole method, or of a pass as `material`."""
    method = stored.method
    scope = method.scope(material)
    report = Report("Scope of a method", name if material is None else f"{name}, for {material}")
    report.banner(*_HEADLINES[scope.status])
    report.facts({"Type": stored.type, "Method hash": stored.hash})
    add_scope(report, scope)
    add_curves(report, scope)
    by_material = groupby(method.detections(material), lambda each: each.material)
    rows = [hardest_first(found) for _, found in islice(by_material, _MOST_MATERIALS)]
    if rows:
        _add_detections(report, rows)
    if next(by_material, None):
        report.text(f"These are the first {_MOST_MATERIALS}. Ask for any other with --material.")
    if warnings := method.summary()["warnings"]:
        report.section("Warnings")
        report.warnings(warnings)
    return report


def _add_detections(report: Report, rows: Sequence[Sequence[Detection]]) -> None:
    report.section(
        "Contaminants",
        f"Each figure is the least share of the signal at which {percent(CAUGHT)} of such "
        "mixtures would not pass.",
    )
    _draw_shares(report, rows)
    if len(rows) == 1:
        listed = [(each.contaminant, share_words(each.share)) for each in rows[0]]
        report.table(("Contaminant", "Share of the signal"), listed)
        return
    report.table(
        ("Material", "Hardest contaminant", "Its share", "Median share", "With no share"),
        [
            (
                row[0].material,
                row[0].contaminant,
                share_words(row[0].share),
                share_words(row[(len(row) - 1) // 2].share),
                f"{sum(each.share is None for each in row)} of {len(row)}",
            )
            for row in rows
        ],
    )


def _draw_shares(report: Report, rows: Sequence[Sequence[Detection]]) -> None:
    """Draw a grid of materials by contaminants. Of many, it has those that are hardest."""
    from matplotlib import colormaps
    from matplotlib.colors import LogNorm

    from .report.plots import RED, shortened

    hardest = {each.material for each in hardest_first(row[0] for row in rows)[:MOST_DRAWN]}
    drawn = [row for row in rows if row[0].material in hardest]
    ranked = hardest_first(each for row in drawn for each in row[:MOST_DRAWN])
    materials = [row[0].material for row in drawn]
    named = list(dict.fromkeys(each.contaminant for each in ranked))[:MOST_DRAWN]
    names = [m for m in materials if m and m in named] + [n for n in named if n not in materials]
    columns = {name: column for column, name in enumerate(names)}
    grid = np.full((len(drawn), len(names)), np.nan)
    for number, row in enumerate(drawn):
        for each in (each for each in row if each.contaminant in columns):
            grid[number, columns[each.contaminant]] = 100 * (each.share or 1)

    whole = len(drawn) == len(rows) and len(names) >= len(rows[0])
    caption = (
        "The share of the signal, in percent, at which each contaminant is caught. Darker is "
        f"harder to catch. An orange cell is not caught even at {percent(MOST_SHARE)}."
        + ("" if whole else " Only the hardest materials and contaminants are drawn.")
    )
    with report.figure(caption, height=2.2 + 0.26 * len(drawn)) as plot:
        colours = colormaps["Blues"].with_extremes(over=RED)
        plot.imshow(grid, cmap=colours, norm=LogNorm(0.3, 100 * MOST_SHARE), aspect="auto")
        for (number, column), share in np.ndenumerate(grid):
            if share <= 100 * MOST_SHARE:
                text = f"{share:.1f}" if share < 10 and len(names) <= 20 else f"{np.ceil(share):g}"
                colour = "white" if share > 8 else "black"
                plot.text(column, number, text, ha="center", va="center", color=colour, size=7)
        labels = [shortened(name) for name in names]
        plot.set_xticks(range(len(names)), labels, rotation=45, ha="right", rotation_mode="anchor")
        plot.set_yticks(range(len(drawn)), [shortened(name or "Reference") for name in materials])
        plot.set(xlabel="Contaminant")
        plot.grid(False)
