"""The report on a seizure's sources."""

from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.clustering import REASONABLE, STRONG
from ...algorithms.imaging.nuisance import baselines, project_out
from ..report import Report, Status
from .sources import REFERENCE, Sourcing

_MARKERS = "os^DvP"


def source_name(source: int) -> str:
    return "with the reference" if source == REFERENCE else f"source {source}"


def sources_report(sourcing: Sourcing, title: str = "Sources of a seizure") -> Report:
    report = Report(title, "Principal components, k-means and silhouettes")
    sources, widths = sourcing.sources, sourcing.silhouettes
    groups = np.unique(sources).tolist()
    mean = float(widths.mean())
    strength = "strong" if mean > STRONG else "reasonable" if mean > REASONABLE else "weak"
    found = f"fall into {len(groups)} groups. The structure is {strength} (silhouette {mean:.2f})"
    report.banner(
        Status.NOT_ASSESSED,
        f"The {len(sources)} tablets {found if len(groups) > 1 else 'show no separate groups'}.",
    )
    report.warnings(sourcing.warnings)
    report.table(
        ["Group", "Tablets", "Known genuine", "Silhouette"],
        (
            [
                source_name(group),
                int(np.sum(member := sources == group)),
                int(sourcing.known[member].sum()),
                round(float(widths[member].mean()), 2),
            ]
            for group in groups
        ),
    )
    _figures(report, sourcing, groups)
    report.section(
        "What this cannot tell",
        "A group is a lead, not proof of a common maker. One careless workshop may fill two "
        "groups, and two that share a recipe may fill one. Grouping with the reference is not a "
        "verdict on a tablet: triage gives that.",
    )
    report.section("Tablets")
    order = np.lexsort([-widths, sources]).tolist()
    report.table(
        ["Tablet", "Group", "Silhouette"],
        ([sourcing.ids[i], source_name(sources[i]), round(float(widths[i]), 2)] for i in order),
    )
    return report


def _figures(report: Report, sourcing: Sourcing, groups: list[int]) -> None:
    from ..report.plots import COLOURS, GREY, trace

    members = {group: sourcing.sources == group for group in groups}
    palette = COLOURS[:-1]
    colours = {g: GREY if g == REFERENCE else palette[(g - 1) % len(palette)] for g in groups}

    def scatter(plot: Any, points: Floats, across: str, up: str) -> None:
        for group, member in members.items():
            marker = _MARKERS[max(group - 1, 0) // len(palette) % len(_MARKERS)]
            plot.plot(*points[member].T, marker, c=colours[group], label=source_name(group))
        plot.set(xlabel=across, ylabel=up)

    report.section("How they differ")
    scores, explained = (
        np.pad(sourcing.scores, ((0, 0), (0, 4))),
        np.pad(sourcing.explained, (0, 4)),
    )
    names = [f"Component {n + 1} ({explained[n]:.1%})" for n in range(4)]
    with report.figure("Scores of the mean spectra. Each dot is a tablet.", columns=2) as plots:
        scatter(plots[0], scores[:, :2], *names[:2])
        plots[0].figure.legend(loc="outside right upper")
        scatter(plots[1], scores[:, 2:4], *names[2:])
    if sourcing.textures is not None:
        textures = np.exp(sourcing.textures)
        caption = "The mixing, which parts tablets whose mean spectra agree."
        with report.figure(caption, columns=2) as plots:
            scatter(plots[0], textures[:, [1, 2]], "Domain size (pixels)", "Patchiness")
            scatter(plots[1], textures[:, [1, 0]], "Domain size (pixels)", "Contrast")
    axis = sourcing.absorbance.axis
    with report.figure("The mean spectrum of each group, with the baseline taken off.") as plot:
        for group, member in members.items():
            mean = project_out(baselines(axis), sourcing.absorbance.values[member].mean(axis=0))
            trace(plot, axis, mean, c=colours[group])
        plot.set(ylabel="Absorbance")
    caption = "A silhouette near 1 sits firmly in its group. One below 0 is nearer to another."
    with report.figure(caption, 2.2) as plot:
        start = 0
        for group, member in members.items():
            widths = np.sort(sourcing.silhouettes[member])[::-1]
            plot.stairs(widths, start + np.arange(len(widths) + 1), fill=True, color=colours[group])
            start += len(widths) + 1
        plot.set(xticks=[], xlabel="Tablets", ylabel="Silhouette")
