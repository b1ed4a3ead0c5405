"""The report of a test for uniformity of dosage units."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..config.uniformity import UniformityRule
from .report import Report, Status
from .uniformity import Uniformity


def uniformity_report(
    title: str,
    ids: Sequence[str],
    results: ArrayLike,
    rule: UniformityRule,
    outcome: Uniformity,
    facts: dict[str, object],
    cautions: Sequence[str] = (),
) -> Report:
    """The report of one test, with its units plotted and listed.

    `cautions` are about the method that gave the results, and stand under the conclusion.
    """
    percent = 100 * np.asarray(results, np.float64) / rule.label_claim
    test = (
        f"stage {outcome.stage}"
        if outcome.stage in (1, 2)
        else f"the {outcome.stage} test for large samples"
    )
    report = Report(title, "Uniformity of dosage units")
    conclusion = f"{outcome.verdict.upper()} at {test}, on {outcome.units} units."
    report.banner(Status.of(outcome.verdict), conclusion)
    report.warnings(reason.message for reason in outcome.reasons)
    report.warnings(cautions)
    report.facts(facts)

    report.section("Result", "Figures are in percent of label claim.")
    constants = rule.model_dump(exclude_none=True, exclude={"label_claim"})
    report.facts(
        {
            "Acceptance value": outcome.acceptance_value,
            "Mean": outcome.mean,
            "Standard deviation": outcome.sd,
            "Reference value": outcome.reference_value,
            "Limits for a unit": outcome.unit_limits
            and "{:.5g} to {:.5g}".format(*outcome.unit_limits),
            "Label claim": rule.label_claim,
            "Constants": ", ".join(f"{name} = {value:g}" for name, value in constants.items()),
        }
    )
    if len(percent):
        with report.figure(
            "Every unit with a result. Dashed lines are the limits for a unit.", columns=2
        ) as (run, spread):
            run.plot(np.arange(1, len(percent) + 1), percent, ".", rasterized=len(percent) > 2000)
            run.set(xlabel="Unit, in order of measurement", ylabel="% of label claim")
            spread.hist(percent, bins=int(np.clip(len(percent) ** 0.5, 5, 60)))
            spread.set(xlabel="% of label claim", ylabel="Units")
            for limit in outcome.unit_limits or ():
                run.axhline(limit, color="C3", linestyle="--")
                spread.axvline(limit, color="C3", linestyle="--")
        rows = np.arange(len(percent))
        listed = rows[(rows < 30) | (np.abs(percent - rule.target) > rule.l1)][:1000]
        report.section(
            "Units",
            f"The first thirty, and those over {rule.l1:g}% from the target; at most 1,000.",
        )
        report.table(
            ["Unit", "Sample", "% of label claim"], ([i + 1, ids[i], percent[i]] for i in listed)
        )
    return report
