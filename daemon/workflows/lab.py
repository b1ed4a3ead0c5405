"""Results of the reference method, entered later and set beside what was predicted."""

import math
import sqlite3
from typing import Any

import numpy as np
from scipy.special import stdtr

from ...algorithms.errors import InputError
from ...methods.report import Report, Status
from ..protocol.commands import EnterLabResults
from ..protocol.decisions import Fact
from ..protocol.events.work import LabResult, LabResultsEntered
from ..protocol.handling import Call, handles
from ..records.queries.events import events
from ..records.store.entries import is_reportable
from ..records.store.reader import select

_FIGURES = {
    "n": "Reportable pairs",
    "bias": "Bias",
    "rmsep": "RMSEP",
    "sep": "SEP",
    "p_value": "p of the paired t-test",
    "coverage": "Share within the 95% interval",
}
_COLUMNS = {
    "seq": "Decision",
    "sample_id": "Sample",
    "predicted": "Predicted",
    "reference": "Reference",
    "reportable": "Reportable",
    "in_interval": "Within the interval",
}


class LabResults:
    """The handler that enters the reference method's results."""

    def __init__(self, record: sqlite3.Connection) -> None:
        self._record = record

    @handles(EnterLabResults)
    def enter(self, command: EnterLabResults, call: Call) -> list[Fact]:
        """Tie each result to its sample's latest prediction. One unknown sample refuses all."""
        instrument, matched = call.request.instrument, dict[str, LabResult]()
        for sample_id, reference in command.results:
            wanted = {"sample_id": sample_id, "instrument": instrument}
            rows = select(self._record, "decisions", 0, None, True, **wanted)
            if (row := next((row for row in rows if row["value"] is not None), None)) is None:
                problem = f"The record has no assay of sample {sample_id!r}."
                raise InputError(f"{problem} Nothing was entered.")
            if sample_id in matched:
                raise InputError(f"Sample {sample_id!r} has two results. Nothing was entered.")
            matched[sample_id] = LabResult(sample_id=sample_id, seq=row["seq"], reference=reference)
        results = list(matched.values())
        return [LabResultsEntered(instrument=instrument, operator=call.actor.name, results=results)]


def compare(record: sqlite3.Connection, instrument: str | None) -> list[dict[str, Any]]:
    """Agreement for each instrument and method. A result entered again supersedes the first."""
    references = {
        result["seq"]: result["reference"]
        for entered in events(record, LabResultsEntered)
        for result in entered.results
    }
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for seq, reference in sorted(references.items()):
        for row in select(record, "decisions", seq=seq, instrument=instrument):
            low, high = row["interval_low"], row["interval_high"]  # None, if it has no bound
            pair = {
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


def _agreement(pairs: list[dict[str, Any]]) -> dict[str, Any]:
    """Figures over the reportable predictions. `p_value` is of the paired t-test for a bias."""
    used = [pair for pair in pairs if pair["reportable"]]
    errors, n = np.array([pair["predicted"] - pair["reference"] for pair in used]), len(used)
    figures: dict[str, Any] = dict.fromkeys(("bias", "rmsep", "coverage", "sep", "p_value"))
    if n:
        covered = sum(pair["in_interval"] for pair in used) / n
        figures |= {
            "bias": float(errors.mean()),
            "rmsep": math.sqrt(np.mean(errors**2)),
            "coverage": covered,
        }
    if n > 1:
        figures["sep"] = sep = float(errors.std(ddof=1))
        t = abs(figures["bias"]) * math.sqrt(n) / max(sep, 1e-300)
        figures["p_value"] = float(2 * stdtr(n - 1, -t))
    return {"n": n, **figures, "biased": n > 1 and figures["p_value"] < 0.05}


def comparison_report(comparisons: list[dict[str, Any]]) -> Report:
    report = Report("Predictions against the reference method")
    for each in comparisons:
        report.section(each["instrument"], f"Method {each['method_hash']}")
        status = Status.NOT_MET if each["biased"] else Status.MET
        unbiased = {"No bias at the 5% level": status if each["n"] > 1 else Status.NOT_ASSESSED}
        report.facts(unbiased | {name: each[key] for key, name in _FIGURES.items()})
        _draw(report, each["pairs"])
        rows = ([_in_words(pair[key]) for key in _COLUMNS] for pair in each["pairs"])
        report.table(list(_COLUMNS.values()), rows)
    return report


def _draw(report: Report, pairs: list[dict[str, Any]]) -> None:
    seq, reference, predicted = (
        np.array([pair[key] for pair in pairs]) for key in ("seq", "reference", "predicted")
    )
    with report.figure("Every pair, reportable or not.", columns=2) as (line, errors):
        line.plot(reference, predicted, "o")
        line.axline((reference.mean(), reference.mean()), slope=1, color="C6")
        line.set(xlabel="Reference", ylabel="Predicted")
        errors.plot(seq, predicted - reference, "o")
        errors.axhline(0, color="C6")
        errors.set(xlabel="Decision", ylabel="Predicted - reference")


def _in_words(cell: object) -> object:
    return ("yes" if cell else "no") if isinstance(cell, bool) else cell
