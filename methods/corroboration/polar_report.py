"""The report of a polar method."""

from itertools import cycle
from typing import Any

import numpy as np

from ...algorithms.axis import Axis, describe_range
from ...algorithms.polar import polar_curve
from ..recipe import format_recipe
from ..report import Report, Status
from ..report.plots import COLOURS, GREY, trace
from ..report.scope import add_scope
from .polar import OUTER_LEVEL, PolarMethod


def polar_report(method: PolarMethod, method_hash: str) -> Report:
    unit = method.intake.axis.unit
    report = Report("Polar qualification", f"Method {method_hash}")
    report.banner(*_conclusion(method))
    report.warnings(method.warnings)
    report.facts(
        {
            "Window": f"{describe_range(method.window, unit)}, {method.width} bands",
            "Preprocessing": format_recipe(method.steps),
            "Passes within": f"the {100 * method.level:g}% ellipse, clear of every other maker's",
        }
    )

    add_scope(report, method.scope())

    report.section(
        "Left-out spectra",
        "The scan and the ellipses were made again without each group, and then without each "
        "maker, whose spectra then stand for those of an unknown source.",
    )
    report.table(
        [
            "Maker",
            "Spectra",
            "Left out",
            "Passed",
            "Passed as another",
            "As unknown",
            "Let through",
        ],
        (
            [
                maker.name,
                maker.ellipse.count,
                maker.left_out.tried,
                maker.left_out.passed if maker.left_out.tried else None,
                maker.left_out.mistaken if maker.left_out.tried else None,
                maker.as_stranger.tried,
                maker.as_stranger.mistaken if maker.as_stranger.tried else None,
            ]
            for maker in method.makers
        ),
    )

    report.section("Centres of gravity")
    levels = sorted({0.95, method.level, OUTER_LEVEL})
    shown = ", ".join(f"{100 * level:g}%" for level in levels)
    caption = (
        "Left: each maker's mean spectrum in the window, once round the origin, with its centre "
        f"of gravity. Right: the centre of each spectrum, and the ellipses of {shown}."
    )
    with report.figure(caption, height=4.0, columns=2) as (curves, clusters):
        _draw_makers(method, levels, curves, clusters)

    report.section("Window")
    with report.figure("The mean spectra, and the window that is used.", height=2.6) as axes:
        for maker, colour in zip(method.makers, cycle(COLOURS)):
            trace(axes, Axis(method.positions, unit), maker.mean, color=colour)
        axes.axvspan(*method.window, color=GREY, alpha=0.15, linewidth=0)
    if len(method.scan) > 1:
        caption = (
            "The scanning window: how likely the spectra of one maker are to be another's, for "
            "the pair that is hardest to tell apart. The lowest point is used."
        )
        with report.figure(caption, height=2.6) as axes:
            starts = Axis(method.positions[method.scan[:, 0].astype(int)], unit)
            trace(axes, starts, method.scan[:, 1])
            axes.axvline(method.window[0], color=GREY, linestyle="--")
            axes.set(
                xlabel=f"{axes.get_xlabel()} of the window's start", ylabel="Mean log10 probability"
            )
    return report


def _draw_makers(method: PolarMethod, levels: list[float], curves: Any, clusters: Any) -> None:
    dots = []
    for maker, colour in zip(method.makers, cycle(COLOURS)):
        curve = polar_curve(maker.mean[method.start : method.start + method.width])
        curves.plot(*curve.T, color=colour)
        curves.plot(*maker.ellipse.centre, "+", color=colour, markersize=8)
        dots += clusters.plot(*maker.points.T, "o", color=colour)
        for level, alpha in zip(levels, np.linspace(1, 0.4, len(levels)), strict=True):
            clusters.plot(*maker.ellipse.outline(level).T, color=colour, alpha=alpha)
    curves.plot(0, 0, ".", color="black")
    curves.set_aspect("equal", adjustable="datalim")
    clusters.figure.legend(dots, method.names, loc="outside upper center", ncols=5)
    for axes in (curves, clusters):
        axes.set(xlabel="x", ylabel="y")
        axes.ticklabel_format(scilimits=(-2, 3), useOffset=False)


def _conclusion(method: PolarMethod) -> tuple[Status, str]:
    own = [maker.left_out for maker in method.makers]
    tried, passed = sum(each.tried for each in own), sum(each.passed for each in own)
    mistaken = sum(m.left_out.mistaken + m.as_stranger.mistaken for m in method.makers)
    text = f"{passed} of {tried} left-out spectra passed as their own maker's."
    if mistaken:
        return Status.NOT_MET, f"{mistaken} trials passed as the wrong maker's. {text}"
    if passed < 0.9 * tried:
        return Status.NOT_MET, text
    if not all(maker.left_out.tried and maker.as_stranger.tried for maker in method.makers):
        return Status.NOT_ASSESSED, f"{text} There are too few makers or groups for a full test."
    return Status.MET, f"{text} None passed as another's."
