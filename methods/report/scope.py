"""A method's scope, as a section of any report."""

from ..scope import Scope
from .document import Report


def add_scope(report: Report, scope: Scope) -> None:
    """Add what the method would catch, and what it does not test."""
    report.section("What a pass covers")
    report.warnings(scope.cautions)
    for sentence in (*scope.catches, *scope.details):
        report.text(sentence)
    if scope.not_tested:
        report.text(scope.not_tested, warning=True)


def add_curves(report: Report, scope: Scope) -> None:
    """Add a plot for each of the scope's chances of a pass."""
    from .plots import GREY

    for curve in scope.curves:
        with report.figure(curve.title, height=2.6) as plot:
            plot.plot(curve.x, 100 * curve.chance)
            for limit in curve.limits:
                plot.axvline(limit, color=GREY, linestyle="--")
            plot.set(xlabel=curve.label, ylabel="Chance of a pass (%)", ylim=(-3, 103))
            plot.margins(x=0)
