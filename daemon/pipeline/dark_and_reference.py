"""The dark and reference in force for one run, and when they lapse.

They belong to the run: after a restart the instrument may have been moved or switched off.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...algorithms.spectra import Kind, References, Signal
from ...drivers.driver import Role
from ...methods.decision import Reason
from ..protocol.blobs import Blob
from ..runtime.clock import JumpDetector

CLOCK_SLACK_S = 2.0


@dataclass(frozen=True, eq=False)
class Standard:
    """A dark or a reference, with when it was taken."""

    signal: Signal
    time: float
    blob: Blob


def as_references(held: Mapping[Role, Standard], full_scale: float | None) -> References:
    values = {role: standard.signal.values for role, standard in held.items()}
    return References(values.get(Role.REFERENCE), values.get(Role.DARK), full_scale=full_scale)


class DarkAndReference:
    """The standards that a run needs, and those that it holds."""

    def __init__(self, needed: tuple[Role, ...], full_scale: float | None, minutes: float) -> None:
        self.needed, self.full_scale, self._minutes = needed, full_scale, minutes
        self.held: dict[Role, Standard] = {}
        self.unfit: Reason | None = None  # what the method said of them at their capture
        self._clock = JumpDetector(CLOCK_SLACK_S, adding_up=True)

    def follow_clock(self) -> None:
        """Set their dates back with the clock, so that no standard grows younger."""
        if (jump := self._clock.poll()) < 0:
            self.held = {role: replace(s, time=s.time + jump) for role, s in self.held.items()}

    @property
    def references(self) -> References:
        return as_references(self.held, self.full_scale)

    def fault(self, sample: Signal | None, taken: float) -> Reason | None:
        """Why these standards cannot correct a sample `taken` then, if they cannot.

        They lapse as well where the instrument applies them itself, or gives nothing without them.
        """
        for role in self.needed:
            action = f"Capture a new {role} and measure again."
            if (standard := self.held.get(role)) is None:
                return Reason("no_reference", f"No {role} has been captured. {action}")
            if sample is not None and not _fits(standard.signal, sample):
                return Reason(
                    "reference_mismatch", f"The {role} has other bands or pixels. {action}"
                )
            age = taken - standard.time
            if not -CLOCK_SLACK_S <= age <= 60 * self._minutes:
                cause = "has expired" if age > 0 else "is dated later than the sample"
                return Reason(
                    "stale_reference", f"The {role} {cause}. {action}", age / 60, self._minutes
                )
        return None


def _fits(standard: Signal, sample: Signal) -> bool:
    pixels = standard.values.shape
    return sample.kind not in (Kind.COUNTS, Kind.INTERFEROGRAM) or (
        standard.axis == sample.axis and pixels == sample.values.shape[-len(pixels) :]
    )
