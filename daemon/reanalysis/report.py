"""A re-analysis as a page, for whoever must approve the new method."""

from collections.abc import Mapping

from ...methods.report import Report, Status
from ..records.store.entries import Row
from .comparison import Change, Comparison
from .summary import TITLES, Shifts, Summary

_MEANINGS = {
    Change.NEWLY_PASSING: "The new method would release these, and the old one did not.",
    Change.NO_LONGER_PASSING: "The old method passed these, so they may have been released.",
    Change.OTHER_IDENTITY: "Both methods pass these, under different names.",
    Change.OTHER_VERDICT: "Neither method passes these.",
}


def report(summary: Summary, subject: str, scope: Mapping[str, object]) -> Report:
    totals, page = summary.as_dict(), Report("Re-analysis", subject)
    if totals["changed"]:
        conclusion = (
            "{changed:,} of {compared:,} verdicts would change: {newly_passing:,} newly passing, "
            "and {no_longer_passing:,} no longer passing."
        )
        page.banner(Status.NOT_MET, conclusion.format_map(totals))
    elif summary.agrees:
        page.banner(Status.MET, f"None of {totals['compared']:,} verdicts would change.")
    else:
        judged = f"{totals['compared']:,} verdicts would stand"
        page.banner(Status.NOT_ASSESSED, f"{judged}, and the rest could not be judged.")
    for warning in totals["warnings"]:
        page.text(warning, warning=True)
    page.text("The recorded verdicts stand. This shows what another method makes of their data.")
    old_methods = ", ".join(totals["old_methods"]) or None
    page.facts({"New method": totals["method_hash"], "Old method": old_methods, **scope})

    page.section("Old against new")
    table = totals["table"]
    rows = ([f"Was {old}", *counts.values()] for old, counts in table.items())
    page.table(["", *(f"Now {new}" for new in table)], rows)
    if totals["not_judged"]:
        page.section("Not judged", "These are left out of every figure above.")
        page.table(["Cause", "Decisions"], totals["not_judged"].items())
    for digest, shifts in summary.shifts.items():
        _shifts(page, digest, shifts)
    for change, listed in summary.listed.items():
        if listed:
            cut = f" The first {len(listed)} are listed." if len(listed) < totals[change] else ""
            page.section(f"{TITLES[change]}: {totals[change]:,}", _MEANINGS[change] + cut)
            page.table(["Decision", "Date", "Sample", "Lot", "Was", "Now"], map(_line, listed))
    return page


def _shifts(page: Report, digest: str, shifts: Shifts) -> None:
    figures = shifts.as_dict()
    page.section(f"Values, against method {digest[:12]}", "New less old, if both are reportable.")
    page.table(["Values", "Mean shift", "SD", "Largest", "At decision"], [[*figures.values()]])
    seqs, olds, moves = zip(*shifts.sample, strict=True)
    some = f" A random {len(moves):,} are drawn." if len(moves) < figures["count"] else ""
    with page.figure(f"The shift, by value and in order.{some}", columns=2) as panels:
        for axes, x, name in zip(panels, (olds, seqs), ("Old value", "Decision"), strict=True):
            axes.axhline(0, color="black", linewidth=0.6)
            axes.plot(x, moves, "o", alpha=0.6)
            axes.set(xlabel=name, ylabel="Shift")


def _line(comparison: Comparison) -> list[object]:
    line = comparison.as_dict()
    labels = [line["seq"], line["time_utc"][:10], line["sample_id"], line["lot"]]
    return [*labels, in_short(line["old"]), in_short(line["new"])]


def in_short(result: Row | None) -> str:
    """A verdict, with its result and its reasons' codes."""
    if result is None:
        return "absent"
    value = f"{result['value']:.5g}" if result["reportable"] else None
    parts = [result["identity"], value, *(reason["code"] for reason in result["reasons"])]
    details = ", ".join(dict.fromkeys(filter(None, parts)))
    return f"{result['verdict']} ({details})" if details else str(result["verdict"])
