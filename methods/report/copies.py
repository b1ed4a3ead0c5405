"""The copies among a validation's samples, as a section of its report."""

from collections.abc import Sequence

from ..independence import Copy
from .document import Report


def add_copies(report: Report, copies: Sequence[Copy], prefix: str = "") -> None:
    """Add a row for every copy, if there are any. `prefix` goes before the heading."""
    if not copies:
        return
    report.section(
        f"{prefix}Copies",
        "Each of these repeats another spectrum, to well within the noise of a measurement. "
        "Those that were left out are in none of this report's figures.",
    )
    report.table(
        ["Sample", "Is a copy of", "In the", "Outcome"],
        ((*each[:3], "left out" if each.left_out else "kept") for each in copies),
    )
