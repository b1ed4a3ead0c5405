"""A whole kind of method, as a contributor would write it: the height of the tallest band."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spectraqc.methods.decision import Decision, Reason, Verdict
from spectraqc.methods.method import Specification, SpectralMethod
from spectraqc.methods.scope import Aspect, Scope


@dataclass(frozen=True, eq=False)
class HeightMethod(SpectralMethod):
    limits: tuple[float, float]
    type: Literal["height"] = "height"

    @property
    def specification(self):
        return Specification("height", self.limits)

    @property
    def screen(self):
        return "line"

    def scope(self, material=None):
        return Scope((Aspect.LIMITS,), (Aspect.IDENTITY,), ("It would catch a weak band.",))

    def judge(self, features, claims, absorbance):
        return [self._judge(height) for height in np.ptp(features, axis=1).tolist()]

    def _judge(self, height):
        low, high = self.limits
        if low <= height <= high:
            return Decision(Verdict.PASS, value=height)
        reason = Reason("wrong_height", "The band has another height. Hold it.", height)
        return Decision(Verdict.FAIL, (reason,), value=height)
