"""Testing a material's purity: a test for each known substance, and a general one.

`algorithms.impurity` has the maths. A score is the response to a contaminant, in deviations of
the responses that left-out spectra of the pure material gave.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.blas import one_thread
from ...algorithms.impurity import Host, Variation, signal_share
from ...algorithms.matching import centred_within
from ..decision import Reason, Verdict
from ..scope import MOST_SHARE, of_the_signal, rounded_up
from .contaminants import Contaminants
from .preprocessing import Steps
from .substances import Substances

CERTAIN = 2.0  # times the limit, from which a contaminant that explains the spectrum is a `fail`
_NORMAL_95 = 1.645
_MANY = 200  # substances, beyond which they are not searched unless one could reach the limit
_HOSTS_KEPT = 128


@dataclass(frozen=True)
class PurityChallenge:
    """How the purity tests did on left-out spectra. A large library is sampled."""

    tried: int = 0
    false_alarms: int = 0
    pairs: int = 0  # of a material and a contaminant
    pairs_caught: int = 0  # at a share of up to `MOST_SHARE`
    median_share: float | None = None
    greatest_share: float | None = None
    unlisted_share: float | None = None  # the median, for the general test alone
    sampled: int | None = None  # how many materials those figures are of, if not all
    outliers: tuple[int, ...] = ()  # training spectra that are far from the rest of their entry


@dataclass(frozen=True, eq=False)
class Purity:
    """The figures that a library stores for its purity tests."""

    steps: Steps
    pooled: Variation
    left_out: Floats  # each filtered spectrum of the entries that have several, entry by entry
    deviations: Floats  # for each entry: of the response, to a contaminant with a gain of 1
    limits: Floats  # of the score
    residual_limits: Floats
    thin: tuple[bool, ...]  # whether it has so few spectra or batches that nothing is certain
    contaminants: Contaminants | None
    challenge: PurityChallenge


class PurityFinding(NamedTuple):
    """How pure one spectrum is, as one entry of the library."""

    score: float | None  # the highest; None if no contaminant was near enough to be worth scoring
    limit: float
    residual: float
    residual_limit: float
    suspect: int | None = None  # the substance that best explains a score beyond the limit
    contaminant: str | None = None
    amount: float = 0.0
    share: float | None = None
    explained: bool = False  # whether the rest of the spectrum is within the residual's limit
    accounts_for: float = 0.0  # the suspect's part of the squared residual
    certain: bool = False
    host_part: float = 1.0  # of the two parts' lengths

    @property
    def clean(self) -> bool:
        return self.suspect is None and self.residual <= self.residual_limit

    @property
    def verdict(self) -> Verdict:
        if self.clean:
            return Verdict.PASS
        return Verdict.FAIL if self.certain and self.explained else Verdict.REVIEW

    def reason(self, material: str, verdict: Verdict) -> Reason:
        """Why a spectrum that is not clean does not pass. `verdict` is that of all the tests."""
        action = (
            "Quarantine it."
            if verdict is Verdict.FAIL
            else "Clean the window and measure again, or confirm by another test."
        )
        if self.explained and self.share is not None:
            message = (
                f"This {material} {'seems to' if self.certain else 'may'} be mixed with "
                f"{self.contaminant}, at about {of_the_signal(self.share)}. {action}"
            )
            return Reason("contaminated", message, self.score, self.limit)
        hint = f" It is most like {self.contaminant}." if self.contaminant else ""
        message = (
            f"This differs from pure {material} in a way that no one known substance explains."
            f"{hint} {action}"
        )
        return Reason("unknown_impurity", message, self.residual, self.residual_limit)

    def scores(self) -> dict[str, Any]:
        keys = "contaminant", "share", "score", "limit", "residual", "residual_limit"
        return {key: getattr(self, key) for key in keys}


class HostTest:
    """The purity tests of one entry."""

    def __init__(self, purity: Purity, substances: Substances, row: int, left_out: Floats) -> None:
        self._substances, self._row, self._left_out = substances, row, left_out
        self._deviation = float(purity.deviations[row])
        self._limit = float(purity.limits[row])
        self._residual_limit = float(purity.residual_limits[row])
        self._thin = purity.thin[row]
        with one_thread():
            self.host: Host = substances.host(row, purity.pooled)

    def examine(self, absorbance: Floats) -> PurityFinding:
        """The finding for one spectrum on the library's grid."""
        substances, limit = self._substances, self._limit
        excess = self._excess(absorbance[None])[0]
        filtered = self.host.filter(excess)
        residual = math.sqrt(abs(filtered @ excess))
        unscored = PurityFinding(None, limit, residual, self._residual_limit)
        # By Cauchy and Schwarz, no score is over residual / deviation.
        below_limit = len(substances.names) > _MANY and residual <= limit * self._deviation
        if below_limit or len(substances.names) == 1 or not math.isfinite(residual):
            return unscored
        weights = math.sqrt(filtered @ filtered) / self.scales
        rows = substances.search.search_weighted(filtered, weights, limit)
        responses = np.vecdot(substances.shapes[rows], filtered)
        scores = responses / self.scales[rows]
        scored = unscored._replace(score=float(scores.max()))
        if scores.max() <= limit:
            return scored

        removed = np.where(scores > limit, responses**2 / self.gains[rows], -1)
        suspect, response = int(rows[removed.argmax()]), responses[removed.argmax()]
        amount = response / self.gains[suspect]
        overlap = substances.shapes[suspect] @ self.host.shape
        return scored._replace(
            suspect=suspect,
            contaminant=substances.names[suspect],
            amount=float(amount),
            share=round(float(signal_share(amount, overlap, self._strengths[suspect])), 4),
            accounts_for=float(removed.max() / residual**2),
            host_part=float(max(1 - amount * overlap, 0) / (abs(1 - amount * overlap) + amount)),
            certain=not self._thin and bool(scores.max() >= CERTAIN * limit),
            # A strong contaminant brings its own variation with it.
            explained=bool(
                residual**2 - removed.max() <= max(self._residual_limit**2, residual**2 / 9)
            ),
        )

    def misses(self, absorbance: Floats) -> list[Floats]:
        """The residuals and the highest scores of spectra (n, bands), each over its limit."""
        excess = self._excess(absorbance)
        with one_thread():
            filtered = self.host.filter(excess)
            scores = (filtered @ self._substances.shapes.T / self.scales).max(axis=1)
        residuals = np.sqrt(np.abs(np.vecdot(filtered, excess)))
        return [residuals / self._residual_limit, scores / self._limit]

    def departure(self, absorbance: Floats, finding: PurityFinding) -> tuple[Floats, Floats | None]:
        """What a spectrum has beyond the material's usual variation, and what its suspect adds."""
        excess = self._excess(absorbance[None])[0]
        if finding.suspect is None:
            return self.host.filter(excess), None
        shape, bands = (
            self._substances.shapes[finding.suspect],
            self._substances.used.get(self._row),
        )
        added = finding.amount * (shape if bands is None else centred_within(shape, bands))
        return added + self.host.filter(excess - added), added

    def least_shares(self) -> Floats:
        """For each substance, the share of the signal at which 95% of mixtures are refused.

        It allows for a mixture that responds weakly, a strong packing of the host, and a weak or
        untypical one of the contaminant. A share over `MOST_SHARE` is infinite.
        """
        return self._shares(self._limit * self.scales / self.gains)

    def least_unlisted_shares(self) -> Floats:
        """The shares of `least_shares`, if the general test were the only one."""
        return self._shares(self._residual_limit / np.sqrt(self.gains))

    @cached_property
    def gains(self) -> Floats:
        with one_thread():
            return self.host.gains(self._substances.shapes)

    @cached_property
    def scales(self) -> Floats:
        """The deviation of the pure material's response to each substance.

        A few left-out spectra may by chance respond little to one substance of thousands. So no
        pair is taken to be steadier than this entry is on the whole.
        """
        with one_thread():
            responses = self._left_out @ self._substances.shapes.T
        measured = (responses**2).sum(axis=0) / max(len(responses), 1)
        scales: Floats = np.sqrt(np.maximum(measured, self._deviation**2 * self.gains))
        scales[self._row] = np.inf
        return scales

    @cached_property
    def _strengths(self) -> Floats:
        """The strength of each substance's signal, over the host's."""
        return self._substances.strengths / self._substances.strength_in(self._row)

    def _excess(self, absorbance: Floats) -> Floats:
        return self.host.excess(self._substances.derivatives(absorbance, self._row))

    def _shares(self, amounts: Floats) -> Floats:
        substances = self._substances
        variances = substances.strength_variances + substances.strength_variances[self._row]
        margin = np.exp(_NORMAL_95 * np.sqrt(variances + 1 / self._limit**2))
        weakest = self._strengths * substances.least_likeness / margin
        with np.errstate(invalid="ignore"):
            shares = signal_share(amounts, substances.shapes @ self.host.shape, weakest)
        return np.where((shares <= MOST_SHARE) & (weakest > 0), rounded_up(shares), np.inf)


def host_tests(purity: Purity, substances: Substances) -> Callable[[int], HostTest]:
    """A function from an entry's index to its purity tests.

    The tests are made when first needed, and the latest are kept.
    """
    counts = substances.counts[: substances.hosts]
    ends = np.cumsum(np.where(counts > 1, counts, 0)).tolist()
    each = {len(purity.thin), *map(len, (purity.deviations, purity.limits, purity.residual_limits))}
    if each != {len(counts)} or purity.left_out.shape != (ends[-1], len(substances.axis)):
        raise ValueError("the purity figures do not fit the library")
    starts = [0, *ends]

    @lru_cache(maxsize=_HOSTS_KEPT)
    def test(row: int) -> HostTest:
        return HostTest(purity, substances, row, purity.left_out[starts[row] : ends[row]])

    return test


def by_contaminant(shares: list[Floats], substances: Substances, material: str) -> dict[str, float]:
    """One share for each other substance, from those of each of the material's forms.

    Of several forms, of the material or of the contaminant, the hardest counts.
    """
    hardest: dict[str, float] = {}
    for name, share in zip(substances.materials, np.max(shares, axis=0).tolist(), strict=True):
        if name != material:
            hardest[name] = max(share, hardest.get(name, 0.0))
    return hardest


def share_at(shares: list[float], quantile: float) -> float | None:
    """A quantile of some shares, or None if it is over a half."""
    share = float(np.quantile(shares, quantile, method="higher"))
    return share if np.isfinite(share) else None
