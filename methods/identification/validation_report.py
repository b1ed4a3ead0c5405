"""The report of a qualitative method's validation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import singledispatch
from math import comb
from typing import Any

from ..decision import Verdict
from ..findings import HEADER
from ..method import Method
from ..report import Report, Status
from ..report.copies import add_copies
from ..report.scope import add_scope
from . import validation_plots as plots
from .changes import material_facts
from .conformity import ConformityMethod
from .identity import IdentityMethod
from .selectivity import MOST_PAIRS, PairSelectivity
from .validation import QualitativeValidation, Rate, Trial

_TITLES = {"identity": "Library validation", "conformity": "Conformity validation"}
_MOST_ROWS = MOST_PAIRS
_MOST_DRAWN = 40  # materials, in a matrix


def draw_report(validation: QualitativeValidation, method_hash: str) -> Report:
    title = _TITLES.get(validation.method.type, "Validation")
    report = Report(title, f"Method {method_hash}")
    missed = sum(criterion.status is Status.NOT_MET for criterion in validation.criteria)
    if missed:
        report.banner(Status.NOT_MET, f"Criteria not met: {missed} of {len(validation.criteria)}.")
    else:
        report.banner(Status.MET, "Every criterion that could be assessed is met.")
    report.table(HEADER, validation.criteria)
    report.warnings(validation.warnings())
    add_scope(report, validation.method.scope())
    report.warnings(validation.method.summary()["warnings"])
    _rates(report, validation)
    _confusion(report, validation)
    _batches(report, validation)
    _challenges(report, validation)
    for name, stage in validation.method.by_stage.items():
        report.section(f"Stage {name}" if name else "The method")
        _describe_stage(stage, report, validation, name)
    add_copies(report, validation.copies)
    _errors(report, validation)
    return report


def _rates(report: Report, validation: QualitativeValidation) -> None:
    report.section(
        "Error rates",
        "A false accept is a spectrum that passes under any claim but its own. A false reject is a "
        "rightful spectrum with any verdict but pass. The bounds are exact (Clopper-Pearson) for "
        "independent trials. Replicates are not independent, so the rows for batches, where one "
        "error spoils a batch, are the safer guide.",
    )

    def row(name: str, rate: Rate) -> list[object]:
        shares = [rate.value, *(rate.interval or (None, None))]
        return [name, *rate, *(None if share is None else 100 * share for share in shares)]

    rows = [
        row("False accepts, by spectrum", validation.false_accepts()),
        row("False accepts, by batch", validation.false_accepts(by_batch=True)),
        row("False rejects, by spectrum", validation.false_rejects()),
        row("False rejects, by batch", validation.false_rejects(by_batch=True)),
    ]
    report.table(["", "Errors", "Trials", "Rate, %", "95% from", "to"], rows)


def _confusion(report: Report, validation: QualitativeValidation) -> None:
    confusion = validation.confusion
    report.section("Confusion matrix", "What each spectrum passed as when no claim was made.")
    if len(confusion) <= _MOST_DRAWN:
        plots.confusion(report, validation)
        return
    rows = ([label, *each] for label, row in confusion.items() for each in row.items())
    _table(report, ["Truly", "Outcome", "Spectra"], sorted(rows, key=lambda r: r[0] == r[1]))


def _tally(trials: Iterable[Trial], by: str) -> dict[str, Counter[Verdict]]:
    counts: dict[str, Counter[Verdict]] = {}
    for trial in trials:
        counts.setdefault(getattr(trial, by), Counter())[trial.decision.verdict] += 1
    return counts


def _batches(report: Report, validation: QualitativeValidation) -> None:
    report.section("Independent batches")
    verdicts = [verdict.value.capitalize() for verdict in Verdict]
    if len(by_label := _tally(validation.own_trials, "label")) > 1:
        rows = [[label, *(counts[v] for v in Verdict)] for label, counts in by_label.items()]
        _table(report, ["Material", *verdicts], rows)
    if not any(trial.group for trial in validation.own_trials):
        report.text("No column names the batches, so their independence was not checked.")
        return
    calibration_groups = {group for _, group in validation.calibration_groups}
    rows = [
        [
            group,
            "also in the calibration" if group in calibration_groups else "new",
            *map(c.__getitem__, Verdict),
        ]
        for group, c in _tally(validation.own_trials, "group").items()
    ]
    _table(report, ["Group", "Name is", *verdicts], rows)


def _challenges(report: Report, validation: QualitativeValidation) -> None:
    if not validation.foreign_trials:
        return
    report.section("Challenge substances", "None of these may pass as anything.")
    rows = []
    for label, counts in _tally(validation.foreign_trials, "label").items():
        own = [trial for trial in validation.foreign_trials if trial.label == label]
        nearest = Counter(trial.decision.scores.get("material") for trial in own).most_common(1)
        status = Status.NOT_MET if any(trial.accepted_as for trial in own) else Status.MET
        if counts[Verdict.INVALID] == len(own):
            status = Status.NOT_ASSESSED
        rows.append([label, nearest[0][0], *(counts[verdict] for verdict in Verdict), status])
    _table(report, ["Substance", "Most like", *(v.value.capitalize() for v in Verdict), ""], rows)


@singledispatch
def _describe_stage(
    stage: Method, report: Report, validation: QualitativeValidation, name: str
) -> None:
    """Add the facts of one stage. A library and a one-class reference have more to show."""
    report.facts({"Type": stage.type, **_common_facts(stage)})


@_describe_stage.register
def _(stage: IdentityMethod, report: Report, validation: QualitativeValidation, name: str) -> None:
    matched = f"{stage.left_out_matched} of {stage.left_out} left-out spectra within the limits"
    facts = {"Version": stage.version, "Parent": stage.parent, "Cross-validation": matched}
    report.facts({**_common_facts(stage), **facts})
    _library(report, stage, _scored(validation, name))
    _pairs(report, stage, validation.pairs[name])


@_describe_stage.register
def _(
    stage: ConformityMethod, report: Report, validation: QualitativeValidation, name: str
) -> None:
    summary = stage.summary()
    facts = {
        "Reference spectra": summary["spectra"],
        "Components": summary["components"],
        "Intended false alarms": f"{stage.pass_alpha:.2%}",
        "Cross-validation": f"{stage.false_alarms} of {stage.left_out} refused when left out",
    }
    report.facts({**_common_facts(stage), **facts})
    report.text("A pass says that a sample is consistent with the reference, and no more.")
    plots.acceptance(report, stage, _scored(validation, name))


def _common_facts(stage: Method) -> dict[str, object]:
    summary = stage.summary()
    ranges = ", ".join(f"{low:.5g} to {high:.5g}" for low, high in summary.get("ranges", ()))
    return {"Range": ranges or None, "Preprocessing": summary.get("preprocess")}


def _scored(validation: QualitativeValidation, stage: str) -> plots.Scored:
    return [(trial, scores) for trial in validation.trials if (scores := _scores(trial, stage))]


def _library(report: Report, library: IdentityMethod, scored: plots.Scored) -> None:
    columns = {
        "spectra": "Spectra",
        "groups": "Groups",
        "forms": "Forms",
        "min_correlation": "Least correlation",
        "max_distance": "Greatest distance",
        "purity_limit": "Purity limit",
    }
    rows = []
    for name, facts in material_facts(library).items():
        cells = {**facts, "forms": len(facts["forms"]) or 1}
        rows.append([f"{name} (retired)" if facts["retired"] else name, *map(cells.get, columns)])
    _table(report, ["Material", *columns.values()], rows)
    plots.mean_spectra(report, library)
    plots.matches(report, library, scored)


def _pairs(report: Report, library: IdentityMethod, pairs: list[PairSelectivity]) -> None:
    if not pairs:
        return
    count = len(library.materials)
    apart = comb(count, 2) - sum(comb(forms, 2) for forms in Counter(library.materials).values())
    report.section(
        "Selectivity",
        f"All {apart:,} pairs were compared, with each form of a material on its own. The figures "
        "are the nearest that any calibration or validation spectrum of one came to the other.",
    )
    if count <= _MOST_DRAWN:
        plots.selectivity(report, library, pairs)
    for each in library.sublibraries[:_MOST_DRAWN]:
        low, high = each.bands.ranges[0]
        recipe = each.summary()["preprocess"]
        report.text(
            f"Sub-library of {', '.join(each.materials)}: {low:.5g} to {high:.5g}; {recipe}."
        )
    header = ["Material", "and", "Correlation", "Distance", "Told apart by", "Separation"]
    _table(
        report, header, [[*p[:4], p.told_apart_by or Status.NOT_MET, p.separation] for p in pairs]
    )


def _errors(report: Report, validation: QualitativeValidation) -> None:
    rows = [
        [trial.sample_id, trial.label, "false accept", f"Passes as {', '.join(trial.accepted_as)}."]
        for trial in validation.trials
        if trial.accepted_as
    ] + [
        [trial.sample_id, trial.label, trial.decision.verdict, trial.decision.reasons[0].message]
        for trial in validation.trials
        if trial.rejected
    ]
    if rows:
        report.section("Every error")
        report.table(["Sample", "Truly", "Outcome", "Why"], rows)


def _scores(trial: Trial, stage: str) -> dict[str, Any]:
    """What one stage made of a spectrum, if it was reached."""
    if not stage:
        return dict(trial.decision.scores)
    reached = trial.decision.scores.get("stages", ())
    return next((each["scores"] for each in reached if each["name"] == stage), {})


def _table(report: Report, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    report.table(header, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        report.text(f"These are the first {_MOST_ROWS} rows.")
