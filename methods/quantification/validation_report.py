"""The validation report that goes to QA."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...algorithms.axis import describe_ranges
from ..decision import Decision
from ..findings import HEADER, Finding
from ..method import Method
from ..recipe import format_recipe
from ..report import Report, Status
from ..report.copies import add_copies
from ..report.scope import add_curves, add_scope
from . import validation_plots as plots
from .assay import AssayMethod
from .history import rms
from .validation import AssayValidation

_ROLES = ("Prepared by", "Approved by")
MOST_ROWS = 5000  # of a table of spectra


def draw_report(
    method: Method,
    results: Mapping[str, tuple[AssayValidation, Sequence[Finding]]],
    sources: Mapping[str, str],
) -> Report:
    """The validation report of a method's assays.

    `results` has each assay of `method` by name. `sources` names the files that were read.
    """
    report = Report("Assay validation", f"Determination of {', '.join(results)} by PLS")
    several = len(results) > 1
    named = [
        (f"{name}: {each.name}" if several else each.name, each.status)
        for name, (_, findings) in results.items()
        for each in findings
    ]
    failed = [name for name, status in named if status is Status.NOT_MET]
    missing = sum(status is Status.NOT_ASSESSED for _, status in named)
    rest = f" {missing} of {len(named)} could not be assessed from these data." if missing else ""
    if failed:
        report.banner(Status.NOT_MET, f"Criteria not met: {'; '.join(failed)}.{rest}")
    else:
        report.banner(Status.MET, f"Every criterion that was assessed is met.{rest}")
    report.facts(sources)
    report.table(["Signatures", "Name", "Date", "Signed"], [[role, "", "", ""] for role in _ROLES])
    scope = method.scope()
    add_scope(report, scope)
    report.warnings(method.summary()["warnings"])
    add_curves(report, scope)
    for name, (validation, findings) in results.items():
        _Chapter(report, validation, f"{name}: " if several else "").write(findings)
    return report


class _Chapter:
    """Writes the sections of the report on one assay."""

    def __init__(self, report: Report, validation: AssayValidation, prefix: str) -> None:
        self.report, self.validation, self.prefix = report, validation, prefix
        self.method: AssayMethod = validation.method

    def write(self, findings: Sequence[Finding]) -> None:
        self.section("Criteria")
        self.report.table(HEADER, findings)
        self.report.warnings(self.validation.warnings)
        self.accuracy()
        self.precision()
        self.specificity()
        self.net_signal()
        self.development()
        self.outliers()
        add_copies(self.report, self.validation.copies, self.prefix)
        self.results()

    def section(self, heading: str, text: str = "") -> None:
        self.report.section(self.prefix + heading, text)

    def accuracy(self) -> None:
        validation, method, errors = self.validation, self.method, self.validation.errors
        self.section(
            "Accuracy, linearity and range",
            f"Errors are predicted less reference, in the unit of {method.target}. Every "
            "validation sample counts, whatever its error and whether or not it is inside the "
            "model. The table is over all spectra; the t tests average each sample's replicates.",
        )
        inside = errors[validation.inside[validation.compared]]
        self.report.table(
            ["RMSEC", "RMSECV", "RMSEP", "Bias", "SEP", "RMSEP inside the model"],
            [
                (
                    *(method.rmsec, method.history.rmsecv, validation.rmsep, errors.mean()),
                    *(validation.sep, rms(inside) if len(inside) else None),
                )
            ],
        )
        plots.agreement(self.report, validation)
        intercept, slope = validation.line
        tests = {
            "Mean difference (paired)": validation.bias,
            "Slope": slope,
            "Intercept": intercept,
            "Curvature (sag from the chord)": validation.curvature,
        }
        self.report.table(
            ["t test against the reference", "Estimate", "95% from", "to", "t", "p", "Significant"],
            [
                (name, t.value, *t.interval, t.t, f"{t.p:.2g}", "yes" if t.significant else "no")
                if t
                else (name, *[None] * 5, Status.NOT_ASSESSED)
                for name, t in tests.items()
            ],
        )

    def precision(self) -> None:
        validation = self.validation
        self.section(
            "Precision and robustness",
            "Repeatability is pooled over the replicates of each sample within one run. "
            "Intermediate precision is of the samples that were measured in several runs (days, "
            "analysts or instruments), and adds the variance between those runs.",
        )
        levels = {
            "Repeatability": validation.repeatability,
            "Intermediate precision": validation.intermediate_precision,
        }
        self.report.table(
            ["Level", "Mean", "Standard deviation", "RSD, %", "Degrees of freedom"],
            [
                (name, found.mean, found.deviation, found.rsd, found.freedom)
                if found
                else (name, None, None, None, Status.NOT_ASSESSED)
                for name, found in levels.items()
            ],
        )
        shifts = [
            (factor, level, shift)
            for factor, effect in validation.robustness.items()
            for level, shift in (effect.shifts.items() if effect else ())
        ]
        if shifts:
            self.report.table(["Factor", "Level", "Shift of the result"], shifts)
        else:
            self.report.text(
                "Robustness is not assessed: no sample was measured at two levels of a factor."
            )

    def specificity(self) -> None:
        self.section(
            "Specificity",
            "A result is reportable only if the spectrum's residual, leverage and distance to its "
            "nearest calibration sample are all within their limits.",
        )
        plots.domain(self.report, self.validation)
        if challenges := self.validation.challenges:
            passed_first = sorted(challenges, key=lambda each: bool(each[1].reasons))
            self.report.table(
                ["Challenge sample", "Apparent value", "Residual", "Leverage", "Verdict"],
                [(name, d.value, *_diagnostics(d)) for name, d in passed_first[:MOST_ROWS]],
            )
        else:
            self.report.text("Specificity is not assessed: no challenge samples were given.")

    def net_signal(self) -> None:
        signal = self.validation.net_signal
        self.section(
            "Net analyte signal",
            "These come from the calibration's regression vector b and its residual noise e, after "
            "preprocessing (Silva et al., Talanta 2012). The limits reflect spectral noise alone: "
            "they do not show that the method works below its validated range.",
        )
        self.report.facts(
            {
                "Selectivity, %": 100 * self.method.history.selectivity,
                "Sensitivity, SEN = 1/|b|": signal.sensitivity,
                "Noise, e": signal.noise,
                "Analytical sensitivity, SEN/e": signal.analytical_sensitivity,
                "Least discernible difference, e/SEN": signal.resolution,
                "Limit of detection, 3.3 e/SEN": signal.lod,
                "Limit of quantitation, 10 e/SEN": signal.loq,
            }
        )
        plots.net_signal(self.report, self.validation)

    def development(self) -> None:
        method, history, unit = self.method, self.method.history, self.method.axis.unit
        self.section("The calibration")
        span = f"{history.references.min():.4g} to {history.references.max():.4g}"
        guard = method.guard_band
        self.report.facts(
            {
                "Samples": f"{history.samples} ({method.model.samples} spectra), from {span}",
                "Bands": describe_ranges(method.intake.grid.ranges, unit),
                "Dropped as noisy": describe_ranges(history.noisy, unit) or "none",
                "Regressed on": describe_ranges(history.intervals, unit) or "all of the bands",
                "Preprocessing": format_recipe(method.steps),
                "Latent variables, A": method.model.components,
                "Cross-validation": history.validation,
                "Specification": "{:g} to {:g}".format(*method.limits) if method.limits else "none",
                "Guard band": "the 95% interval" if guard == "interval" else guard or "none",
            }
        )
        plots.components(self.report, method)
        if len(history.trials) > 1:
            self.report.table(
                ["Preprocessing tried, on all of the bands", "Latent variables", "RMSECV"],
                [(each.preprocess, each.components, each.rmsecv) for each in history.trials],
            )
        if transfer := method.transfer:
            self.section(
                "Transfer",
                f"The method was carried to a second instrument by {transfer.kind}, from "
                f"{len(transfer.standards.ids)} spectra. The calibration's figures are the first "
                "instrument's.",
            )
            header = ["Correction", "Cross-validated RMS difference from the first instrument"]
            self.report.table(header, transfer.tried)

    def outliers(self) -> None:
        history = self.method.history
        if not history.rounds:
            self.section("Calibration outliers", "The calibration was not screened.")
            return
        self.section(
            "Calibration outliers",
            "The limits are 3(A + 1)/n for leverage, twice the calibration's spectral residual, "
            f"and three times RMSEC. Spectra excluded: {len(history.excluded)}. RMSEC and RMSECV "
            "elsewhere in this report are without them.",
        )
        self.report.table(
            ["Round", "Spectra", "Latent variables", "RMSEC", "RMSECV of the chosen settings"],
            [
                (n, r.spectra, r.components, r.rmsec, r.rmsecv)
                for n, r in enumerate(history.rounds, 1)
            ],
        )
        if outliers := [
            (each.sample_id, each.round, each.test, each.value, each.limit, outcome)
            for outcome, group in (("excluded", history.excluded), ("kept", history.tolerated))
            for each in group
        ]:
            self.report.table(["Sample", "Round", "Test", "Figure", "Limit", "Outcome"], outliers)

    def results(self) -> None:
        validation, study = self.validation, self.validation.study
        rows = np.argsort(validation.inside, kind="stable")[:MOST_ROWS].tolist()
        shown = f" The first {MOST_ROWS} are shown." if len(study.ids) > MOST_ROWS else ""
        self.section("Every validation spectrum", f"Those outside the model come first.{shown}")
        table = []
        for row in rows:
            decision, known = validation.decisions[row], study.references[row]
            interval = "{:.5g} to {:.5g}".format(*decision.interval) if decision.interval else None
            error = validation.values[row] - known
            table.append(
                (study.ids[row], known, decision.value, interval, error, *_diagnostics(decision))
            )
        header = ["Sample", "Reference", "Predicted", "95% interval", "Error"]
        self.report.table([*header, "Residual", "Leverage", "Verdict"], table)


def _diagnostics(decision: Decision) -> tuple[float | None, float | None, str]:
    codes = ", ".join(reason.code for reason in decision.reasons)
    verdict = f"{decision.verdict} ({codes})" if codes else str(decision.verdict)
    return decision.scores.get("residual"), decision.scores.get("leverage"), verdict
