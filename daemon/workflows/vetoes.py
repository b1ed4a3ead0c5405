"""The station's vetoes: the one stage at which a method's verdict can be withheld."""

from typing import Protocol

from ...methods.decision import Reason
from ..protocol.decisions import Decided, Result


class Veto(Protocol):
    """A workflow that can forbid a verdict."""

    def veto_reason(self, test: Decided) -> Reason | None:
        """Why the station had no right to judge this sample, if it had none."""


def vetoed(test: Decided, *vetoes: Veto) -> Decided:
    """The test as it is; or `invalid`, with the vetoes' reasons and none of its results."""
    reasons = []
    for each in vetoes:
        if reason := each.veto_reason(test):
            reasons.append(reason)
    if not reasons:
        return test
    if test.result.verdict == "invalid":
        reasons += test.result.reasons
    return test._replace(result=Result("invalid", tuple(reasons)))
