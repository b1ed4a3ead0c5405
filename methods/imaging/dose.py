"""Testing whether a tablet's dose is the product's, from the active's spectrum.

Where the library explains the product, the reading is the active's share in that fit, over the
product's. Where it does not, the reading is how much of the spectrum lies along the active's.
That moves with the dose, but less than in proportion, since excipients lie partly along it too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.chain import Chain
from ...algorithms.folds import left_out
from ...algorithms.spectra import Kind, Spectra
from ..decision import Reason, Verdict
from ..identification.one_class import LEAST_ALPHA
from ..identification.reference_challenge import LeftOut
from ..identification.reference_scope import MixtureTrial
from ..scope import CAUGHT, Curve, of_the_signal, percent
from .contents import HIGH_DOSE, LOW_DOSE, Contents, dose_risks, unseen_active_error
from .fingerprint import sourcing_features

_LEAST_DEVIATION = 0.005
_WIDEST = 1.5  # times the tablets' own deviation: batches that disagree do not widen a pass further
_RESPONSE = 0.8  # the part of a change in dose that a reading is trusted to show
_CLEARLY = 4.0  # deviations, beyond which a reading is a risk
_OWN = 2 / 3  # the part of the signal along the active that is taken to be the active's
_HALF = 0.5  # a test that would pass half of the dose is no test of it


@dataclass(frozen=True, eq=False)
class Direction:
    """The active's spectrum, and what mixing it out of and into left-out tablets showed."""

    spectrum: Floats  # preprocessed, and of unit length
    usual: float  # the product's share along it
    less: MixtureTrial | None = None
    more: MixtureTrial | None = None

    def readings(self, absorbance: Spectra, chain: Chain) -> Floats:
        x = sourcing_features(absorbance, chain)
        along = np.maximum(np.vecdot(x, self.spectrum), 0)
        across = np.sqrt(np.maximum(np.vecdot(x, x) - along**2, 0))
        return np.asarray(along / (along + across) / self.usual)


@dataclass(frozen=True, eq=False)
class Dose:
    """A two-sided test of the dose. A reading of 1 is the product's."""

    active: str
    margin: float  # a reading further than this from 1 does not pass
    deviation: float  # of the readings of left-out tablets
    tablets: int
    direction: Direction | None  # None where the library's fit gives the reading

    @classmethod
    def learn(
        cls, contents: Contents, active: int, reference: LeftOut, alpha: float
    ) -> tuple[Dose, Mask]:
        """The test, and which of the reference's tablets it refuses when they are left out."""
        genuine, chain, direction = reference.absorbance, reference.whole.chain, None
        name, pure = contents.names[active], contents.pure[active]
        if contents.reads_dose(genuine):
            readings = np.array([contents.analyse(row).dose for row in genuine.values])
        else:
            direction = _direction(name, pure, genuine, chain)
            readings = direction.readings(genuine, chain)
        misses = _left_out_misses(readings, reference.folds)
        deviation = max(float(np.sqrt(np.mean(misses**2))), _LEAST_DEVIATION)
        own = max(float(readings.std(ddof=1)), _LEAST_DEVIATION)
        deviations = -float(scipy.special.ndtri(max(alpha, LEAST_ALPHA / 2) / 2))
        margin = deviations * min(deviation, _WIDEST * own)
        if direction is not None:
            direction = _challenged(direction, name, pure, reference, margin)
        return cls(name, margin, deviation, len(readings), direction), np.abs(misses) > margin

    @property
    def limits(self) -> tuple[float, float]:
        return 1 - self.margin, 1 + self.margin

    def risks(self, reading: float) -> list[Reason]:
        """What a reading could do to a patient, if it is too far out to be a matter of doubt."""
        far = max(_CLEARLY * self.deviation, self.margin)
        if self.direction is None:
            low, high = min(LOW_DOSE, 1 - far), max(HIGH_DOSE, 1 + far)
            return dose_risks(self.active, reading, low, high)
        found = f"{self.active} than the reference's, so the dose may be too"
        if not reading >= 1 - far:
            message = f"Its surface shows less {found} low, or none."
            return [Reason("low_dose", message, reading, 1 - far)]
        if reading > 1 + far:
            return [Reason("high_dose", f"Its surface shows more {found} high.", reading, 1 + far)]
        return []

    def judge(self, reading: float) -> tuple[Verdict, tuple[Reason, ...]]:
        """The verdict on a reading: `review` outside the limits.

        It gives a reason unless `risks` has a graver one.
        """
        low, high = self.limits
        if low <= reading <= high:
            return Verdict.PASS, ()
        side, limit = ("more", high) if reading > high else ("less", low)
        message = (
            f"Its surface shows a little {side} {self.active} than the reference tablets do. "
            "Measure its other face, or have it assayed."
        )
        near = Reason("near_dose", message, reading, limit)
        return Verdict.REVIEW, () if self.risks(reading) else (near,)

    @property
    def is_a_test(self) -> bool:
        """Whether it would catch a tablet with half of the dose."""
        if self.direction is None:
            return self._caught_change <= _HALF
        share, own = self._caught_share, _OWN * self.direction.usual
        return share is not None and share * (1 - own) <= _HALF * own

    def catches(self) -> list[str]:
        if not self.is_a_test:
            return []
        if self.direction and (share := self._caught_share):
            return [
                f"It would catch a loss or an excess of {self.active} that is "
                f"{of_the_signal(share)}. If the whole dose gives less than that, a tablet with "
                "none would pass."
            ]
        change = self._caught_change
        return [
            f"It would catch a tablet with {percent(1 - change)} of the reference's {self.active} "
            f"or less, or with {percent(1 + change)} or more."
        ]

    def details(self) -> list[str]:
        details = [
            f"The reading of {self.active} varies by {percent(self.deviation)} among left-out "
            f"tablets, and passes within {percent(self.margin)} of the reference's. It compares "
            "shares of the signal, so a smaller tablet of the same blend reads the same."
        ]
        if self.direction:
            details.append(
                "The pure spectra do not explain the rest of the product, so a share of the signal "
                "cannot be turned into a share of the dose. Add the excipients' spectra."
            )
        if not self.is_a_test:
            details.append(
                f"Half of the {self.active} could pass, so the dose counts as not tested."
            )
        return details

    def curve(self) -> Curve:
        title = f"Tablets with less or more {self.active}"
        if (found := self.direction) and (less := found.less) and (more := found.more):
            shares = np.r_[-np.array(less.shares[::-1]), more.shares]
            chances = np.r_[less.chances[::-1], more.chances]
            return Curve(title, "Taken out or added (% of the signal)", 100 * shares, chances)
        changes = np.linspace(-_HALF, _HALF, 101)
        below, above = (
            scipy.special.stdtr(self.tablets - 1, (edge - _RESPONSE * changes) / self.deviation)
            for edge in (-self.margin, self.margin)
        )
        return Curve(title, "Dose (% of the reference's)", 100 * (1 + changes), above - below)

    @property
    def _caught_change(self) -> float:
        """The change of dose at which `CAUGHT` of tablets do not pass, up to the next 5%."""
        scatter = self.deviation * float(scipy.special.stdtrit(self.tablets - 1, CAUGHT))
        return math.ceil(20 * (self.margin + scatter) / _RESPONSE) / 20

    @property
    def _caught_share(self) -> float | None:
        sides = (self.direction.less, self.direction.more) if self.direction else (None,)
        shares = [side.caught_from if side else None for side in sides]
        return None if None in shares else max(filter(None, shares))


def _direction(name: str, pure: Floats, genuine: Spectra, chain: Chain) -> Direction:
    (features,) = sourcing_features(Spectra(pure[None], genuine.axis, Kind.ABSORBANCE), chain)
    with np.errstate(all="ignore"):
        unscaled = Direction(features / np.linalg.norm(features), 1.0)
        usual = float(unscaled.readings(genuine, chain).mean())
    if fault := unseen_active_error(name, usual):
        raise fault
    return replace(unscaled, usual=usual)


def _challenged(
    direction: Direction, name: str, pure: Floats, reference: LeftOut, margin: float
) -> Direction:
    """Try the reading on left-out tablets with the active taken out, and added.

    The reading alone judges. The one-class model would refuse these mixtures for the small ways in
    which the pure powder is unlike the active in a tablet, and a weak tablet has none of those.
    """

    def passes(absorbance: Spectra) -> Mask:
        return np.abs(direction.readings(absorbance, reference.whole.chain) - 1) <= margin

    scaled = reference.as_deep(pure[None])
    less, more = (reference.mixed(name, scaled, sign=sign, test=passes) for sign in (-1, 1))
    return replace(direction, less=less, more=more)


def _left_out_misses(readings: Floats, folds: Indices) -> Floats:
    """Each reading, less the mean of the other folds."""
    misses = np.zeros_like(readings)
    for out in left_out(folds):
        misses[out] = readings[out] - readings[~out].mean()
    return misses
