"""One entry of a library as a candidate for one spectrum, and the reasons if it does not match."""

from typing import Any, NamedTuple

from ..decision import Reason
from .sublibrary import Contrast


class Candidate(NamedTuple):
    """How well one spectrum fits one entry of a library."""

    material: str
    form: str
    row: int  # of its entry in the library
    correlation: float
    distance: float
    least_correlation: float
    most_distance: float
    near: bool  # within the review limits
    contrasts: list[Contrast]  # with its look-alikes, if it is near

    @property
    def plausible(self) -> bool:
        return self.near and not any(contrast.is_the_other for contrast in self.contrasts)

    @property
    def matches(self) -> bool:
        within = self.correlation >= self.least_correlation and self.distance <= self.most_distance
        return within and self.plausible

    @property
    def doubts(self) -> list[Contrast]:
        """The look-alikes that have not been ruled out."""
        return [contrast for contrast in self.contrasts if not contrast.cleared]

    def rank(self) -> tuple[bool, int, bool, float]:
        lost = sum(contrast.position > 0.5 for contrast in self.contrasts)
        return not self.plausible, lost, not self.matches, -self.correlation

    def scores(self) -> dict[str, Any]:
        return {
            "material": self.material,
            **({"form": self.form} if self.form else {}),
            "correlation": self.correlation,
            "distance": self.distance,
        }

    def shortfalls(self, worst_band: str) -> list[Reason]:
        name, correlation, distance = self.material, self.correlation, self.distance
        action = "Measure again, or confirm by another test" if self.plausible else "Hold it"
        reasons = []
        if not correlation >= (limit := self.least_correlation):
            message = f"The correlation with {name} is {correlation:.3f}, under {limit:.3g}."
            reasons.append(Reason("low_correlation", f"{message} {action}.", correlation, limit))
        if not distance <= (limit := self.most_distance):
            message = (
                f"The band at {worst_band} lies {distance:.1f} deviations from {name}, "
                f"over {limit:.3g}. {action}."
            )
            reasons.append(Reason("high_distance", message, distance, limit))
        for contrast in self.contrasts:
            if contrast.is_the_other:
                message = f"Where the two differ, this is like {contrast.other} and not {name}."
                figures = contrast.position, contrast.limit
                reasons.append(Reason("look_alike", f"{message} {action}.", *figures))
        return reasons
