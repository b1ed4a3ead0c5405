"""Qualifications as a report: a result's figures and spectra, and the trend of many."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from ...algorithms.axis import Axis
from ..report import Report, Status
from .figures import NotMade, Outcome
from .scans import Scans

Result = Mapping[str, Any]

_BADGES: dict[str, Status] = {Outcome.MET: Status.MET, Outcome.NOT_MET: Status.NOT_MET}
_BANNERS = {
    "pass": "Every test that applies was met.",
    "fail": "A limit was not met.",
    "invalid": "A test could not be made, so this is not a pass.",
}
_FACTS = {
    "serial_number": "Serial number",
    "made_utc": "Made",
    "expires_utc": "Expires",
    "operator": "Operator",
    "profile": "Profile",
    "edition": "Edition",
    "profile_hash": "Profile hash",
}


def limits_of(figure: Result) -> str:
    """A figure's limits in words."""
    low, high = figure["low"], figure["high"]
    if low is None or high is None:
        return f"at most {high:g}" if low is None else f"at least {low:g}"
    return f"{low:g} to {high:g}"


def value_of(figure: Result) -> str:
    """A figure's value as text. A band's position gets more digits than the others."""
    value = figure["value"]
    return "" if value is None else f"{value:.2f}" if abs(value) >= 100 else f"{value:.4g}"


def describe(report: Report, result: Result) -> None:
    """Add one qualification's verdict, facts and figures to a report."""
    report.banner(Status.of(result["verdict"]), _BANNERS[result["verdict"]])
    facts = {name: result[key] for key, name in _FACTS.items() if result.get(key)}
    report.facts({k: f"{v[:19]}Z" if k in ("Made", "Expires") else v for k, v in facts.items()})
    rows = (
        (
            each["test"].capitalize(),
            each["name"],
            value_of(each),
            f"{limits_of(each)} {each['unit']}",
            _BADGES.get(each["outcome"]) or each["outcome"],
        )
        for each in result["figures"]
    )
    report.table(("Test", "Figure", "Found", "Limits", "Outcome"), rows)
    for outcome, note in dict.fromkeys((f["outcome"], f["note"]) for f in result["figures"]):
        if note:
            report.text(f"{outcome.capitalize()}: {note}", outcome != Outcome.NOT_APPLICABLE)


def draw_scans(report: Report, scans: Scans, standards: Sequence[str]) -> None:
    """Add a plot of the first scan of each standard."""
    from ..report.plots import trace

    with report.figure("The first scan of each standard.") as axes:
        for standard in standards:
            with suppress(NotMade, ValueError):
                first = scans.traces(standard)[0]
                trace(axes, Axis(first.x, scans.unit), first.absorbance, label=standard)
        axes.set(ylabel="Absorbance")
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def margin_used(figure: Result) -> float | None:
    """The share of its allowance that a figure takes: 1 is at a limit, and -1 at a lower one."""
    value, low, high = figure["value"], figure["low"], figure["high"]
    if figure["outcome"] not in _BADGES:
        return None
    if low is not None and high is not None:
        return float((2 * value - low - high) / (high - low))
    over, under = (value, high) if low is None else (low, value)
    return float(over / under) if under > 0 else None


def trend(results: Sequence[Result]) -> list[dict[str, Any]]:
    """The series of each figure over several results, oldest first."""
    series: dict[tuple[str, str, str], list[dict[str, Any]]] = {}
    for result in results:
        for figure in (each for each in result["figures"] if each["outcome"] in _BADGES):
            point = {key: figure[key] for key in ("value", "low", "high")}
            point |= {"made_utc": result["made_utc"], "margin_used": margin_used(figure)}
            series.setdefault((figure["test"], figure["name"], figure["unit"]), []).append(point)
    return [
        {"test": test, "name": name, "unit": unit, "points": points}
        for (test, name, unit), points in series.items()
    ]


def draw_trend(report: Report, results: Sequence[Result]) -> None:
    """Add a plot of each test's figures over time."""
    from matplotlib.dates import ConciseDateFormatter

    report.section("Trend", "Each figure as a share of its allowance. The dashed lines are limits.")
    series = trend(results)
    for test in dict.fromkeys(each["test"] for each in series):
        own = [each for each in series if each["test"] == test]
        with report.figure(test.capitalize(), height=2.4) as axes:
            for index, each in enumerate(own):
                times = [datetime.fromisoformat(point["made_utc"]) for point in each["points"]]
                shares = [point["margin_used"] for point in each["points"]]
                axes.plot(times, shares, marker="os^"[index // 7 % 3], label=each["name"])
            points = [point for each in own for point in each["points"]]
            two_sided = any(None not in (point["low"], point["high"]) for point in points)
            for limit in (-1, 1) if two_sided else (1,):
                axes.axhline(limit, color="C3", linestyle="--")
            axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
            axes.set(ylabel="Share of the allowance")
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
