"""Predictions set beside the reference method's results, in figures and as a report."""

import math
import sqlite3
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr
from typing_extensions import TypedDict

from ...algorithms.errors import InputError
from ...methods.report import Report, Status
from ..protocol.events.work import LabResultsEntered
from ..records.queries.events import events
from ..records.store.entries import is_reportable
from ..records.store.reader import select

_HEADER = ("Decision", "Sample", "Predicted", "Reference", "Reportable", "Within the interval")


class Pair(TypedDict):
    """A decision's prediction, and the reference method's value for the same sample."""

    seq: int
    sample_id: str
    predicted: float
    reference: float
    reportable: bool
    in_interval: bool


class Agreement(TypedDict):
    """Figures over the `n` reportable pairs. One that needs more pairs is None."""

    n: int
    bias: float | None
    rmsep: float | None
    coverage: float | None  # the share of references within their 95% intervals
    sep: float | None
    p_value: float | None  # of the paired t-test for a bias
    biased: bool


class Comparison(Agreement):
    """How one method on one instrument agrees with the reference method."""

    instrument: str
    method_hash: str
    pairs: list[Pair]


def compare(record: sqlite3.Connection, instrument: str | None) -> list[Comparison]:
    """Compare each method on each instrument. A result entered again supersedes the first."""
    references = {
        result["seq"]: result["reference"]
        for entered in events(record, LabResultsEntered)
        for result in entered.results
    }
    groups: dict[tuple[str, str], list[Pair]] = {}
    for seq, reference in sorted(references.items()):
        for row in select(record, "decisions", seq=seq, instrument=instrument):
            low, high = row["interval_low"], row["interval_high"]  # None, if it has no bound
            pair: Pair = {
                "seq": seq,
                "sample_id": row["sample_id"],
                "predicted": row["value"],
                "reference": reference,
                "reportable": is_reportable(row),
                "in_interval": None not in (low, high) and low <= reference <= high,
            }
            groups.setdefault((row["instrument"], row["method_hash"]), []).append(pair)
    if not groups:
        raise InputError("No reference results have been entered. Use `lab enter`.")
    return [
        {"instrument": name, "method_hash": digest, **_agreement(pairs), "pairs": pairs}
        for (name, digest), pairs in groups.items()
    ]


def _agreement(pairs: Sequence[Pair]) -> Agreement:
    used = [pair for pair in pairs if pair["reportable"]]
    errors, n = np.array([pair["predicted"] - pair["reference"] for pair in used]), len(used)
    sep = p_value = None
    if n > 1:
        sep = float(errors.std(ddof=1))
        t = abs(errors.mean()) * math.sqrt(n) / max(sep, 1e-300)
        p_value = float(2 * stdtr(n - 1, -t))
    return {
        "n": n,
        "bias": float(errors.mean()) if n else None,
        "rmsep": math.sqrt(np.mean(errors**2)) if n else None,
        "coverage": sum(pair["in_interval"] for pair in used) / n if n else None,
        "sep": sep,
        "p_value": p_value,
        "biased": p_value is not None and p_value < 0.05,
    }


def comparison_report(comparisons: Sequence[Comparison]) -> Report:
    """Report each comparison's figures, with a plot and a table of its pairs."""
    report = Report("Predictions against the reference method")
    for each in comparisons:
        report.section(each["instrument"], f"Method {each['method_hash']}")
        status = Status.NOT_MET if each["biased"] else Status.MET
        facts = {
            "No bias at the 5% level": status if each["n"] > 1 else Status.NOT_ASSESSED,
            "Reportable pairs": each["n"],
            "Bias": each["bias"],
            "RMSEP": each["rmsep"],
            "SEP": each["sep"],
            "p of the paired t-test": each["p_value"],
            "Share within the 95% interval": each["coverage"],
        }
        report.facts(facts)
        _draw(report, each["pairs"])
        report.table(_HEADER, map(_cells, each["pairs"]))
    return report


def _draw(report: Report, pairs: Sequence[Pair]) -> None:
    reference = np.array([pair["reference"] for pair in pairs])
    predicted = np.array([pair["predicted"] for pair in pairs])
    with report.figure("Every pair, reportable or not.", columns=2) as (line, errors):
        line.plot(reference, predicted, "o")
        line.axline((reference.mean(), reference.mean()), slope=1, color="C6")
        line.set(xlabel="Reference", ylabel="Predicted")
        errors.plot([pair["seq"] for pair in pairs], predicted - reference, "o")
        errors.axhline(0, color="C6")
        errors.set(xlabel="Decision", ylabel="Predicted - reference")


def _cells(pair: Pair) -> Sequence[object]:
    answers = ("yes" if holds else "no" for holds in (pair["reportable"], pair["in_interval"]))
    return (pair["seq"], pair["sample_id"], pair["predicted"], pair["reference"], *answers)
