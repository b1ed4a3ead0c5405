"""A batch on a tablet line: its units, and their uniformity so far."""

from collections import Counter
from typing import cast

from ....config.uniformity import UniformityRule
from ....methods.decision import Reason
from ....methods.running_uniformity import RunningUniformity
from ....methods.uniformity import Uniformity
from ...protocol.decisions import Result
from ...protocol.shapes import BatchSummary

STAGES = (10, 30)  # the numbers of units at which the test has a result
_NOT_ASSAYED = "Units with no reportable value: {}. Assay them by the reference method."
_FAILED_OTHERWISE = "Units that failed on more than this value: {}. See their decisions."


class Batch:
    """A batch's running figures.

    It keeps no list of its units, so that a long batch costs the daemon no more than a short one.
    """

    def __init__(self, name: str, rule: UniformityRule) -> None:
        self.name, self.rule = name, rule
        self.verdicts: Counter[str] = Counter()
        self._units = RunningUniformity(rule)
        self._failed_otherwise = 0

    @property
    def assayed(self) -> int:
        """How many units have a reportable value."""
        return self._units.count

    def add(self, unit: Result) -> None:
        self.verdicts[unit.verdict] += 1
        if (value := unit.reportable_value) is not None:
            self._units.add(value)
            if unit.verdict == "fail":
                self._failed_otherwise += any(reason.value != value for reason in unit.reasons)

    def judge(self) -> Uniformity:
        """The uniformity test's result, held at `review` by any unit that it cannot speak for."""
        outcome = self._units.judge()
        missing = self.verdicts.total() - self.verdicts["invalid"] - self.assayed
        for code, message, count in (
            ("units_not_assayed", _NOT_ASSAYED, missing),
            ("units_failed_otherwise", _FAILED_OTHERWISE, self._failed_otherwise),
        ):
            if count:
                outcome = outcome.doubted(Reason(code, message.format(count), count, 0))
        return outcome

    def summary(self) -> BatchSummary:
        summary = {
            "batch": self.name,
            **self.judge().as_dict(),
            "running_acceptance_value": self._units.acceptance_value(),
            "decisions": dict(self.verdicts),
            "rule": self.rule.model_dump(),
        }
        return cast(BatchSummary, summary)
