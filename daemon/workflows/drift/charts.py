"""Control charts of an instrument's assay and spectral residual. Alarms change no verdict."""

import math
from collections.abc import Mapping
from typing import TypeAlias

from typing_extensions import TypedDict

from ....algorithms.control_chart import Baseline, BrokenRule, ControlChart
from ...protocol.decisions import REPORTABLE, Result
from ...protocol.events.work import ChartBaseline

MEMORY = 200  # decisions; the EWMA has forgotten any before

Charts: TypeAlias = dict[str, ControlChart]


def points(result: Result) -> list[tuple[str, float]]:
    """A result's point on each chart, by the chart's name.

    The residual is charted even where it bars the value, and as a logarithm, being skewed.
    """
    if result.value is None:
        return []
    found = [("assay", result.value)] if result.verdict in REPORTABLE else []
    if residual := result.scores.get("residual"):
        found.append(("log_residual", math.log(residual)))
    return found


def new_charts(baselines: Mapping[str, ChartBaseline]) -> Charts:
    return {
        name: ControlChart(Baseline(**each), upper_only=name != "assay")
        for name, each in baselines.items()
    }


def plot(charts: Charts, result: Result) -> list[tuple[str, BrokenRule]]:
    """Put a result on the charts. Gives each rule that it newly breaks, with the chart's name."""
    broken = []
    for name, value in points(result):
        if (chart := charts.get(name)) and (rules := chart.add(value)):
            broken += [(name, rule) for rule in rules]
    return broken


class ChartState(TypedDict):
    """How one control chart stands now."""

    centre: float
    sigma: float
    ewma: float
    shift: float  # of the EWMA from the centre, in sigmas
    widths: dict[str, float]  # from the centre to each rule's limits
    in_control: bool


class ChartFigures(TypedDict):
    """How an instrument's control charts stand now."""

    in_control: bool
    charts: dict[str, ChartState]


def chart_figures(charts: Charts) -> ChartFigures:
    """Return the charts' present state, ready for JSON."""
    return {
        "in_control": all(chart.in_control for chart in charts.values()),
        "charts": {
            name: {
                "centre": chart.baseline.centre,
                "sigma": chart.baseline.sigma,
                "ewma": chart.ewma,
                "shift": (chart.ewma - chart.baseline.centre) / chart.baseline.sigma,
                "widths": chart.widths,
                "in_control": chart.in_control,
            }
            for name, chart in charts.items()
        },
    }
