"""The dark and reference in force for one run, and when they lapse.

They belong to the run: after a restart the instrument may have been moved or switched off.
"""

from dataclasses import dataclass

from ..algorithms.spectra import Kind, References, Spectrum
from ..drivers.driver import Role
from ..methods.decision import Reason
from .records.entries import Blob

CLOCK_SLACK_S = 2.0


@dataclass(frozen=True, eq=False)
class Standard:
    spectrum: Spectrum
    time: float
    blob: Blob


class Standards:
    def __init__(self, needed: tuple[Role, ...], full_scale: float | None, minutes: float) -> None:
        self.needed, self.full_scale, self._minutes = needed, full_scale, minutes
        self.held: dict[Role, Standard] = {}

    @property
    def references(self) -> References:
        values = {role: standard.spectrum.values for role, standard in self.held.items()}
        return References(values.get(Role.REFERENCE), values.get(Role.DARK), self.full_scale)

    def fault(self, sample: Spectrum, time: float) -> Reason | None:
        """Why these standards cannot correct a sample taken at `time`, if they cannot."""
        for role in self.needed if sample.kind in (Kind.COUNTS, Kind.INTERFEROGRAM) else ():
            action = f"Capture a new {role} and measure again."
            if (standard := self.held.get(role)) is None:
                return Reason("no_reference", f"No {role} has been captured. {action}")
            if standard.spectrum.axis != sample.axis:
                return Reason("reference_mismatch", f"The {role} has other bands. {action}")
            age = time - standard.time
            if not -CLOCK_SLACK_S <= age <= 60 * self._minutes:
                cause = "has expired" if age > 0 else "is dated later than the sample"
                return Reason(
                    "stale_reference", f"The {role} {cause}. {action}", age / 60, self._minutes
                )
        return None
