"""Setting a library's purity limits from left-out spectra, and challenging them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Indices, Mask
from ...algorithms.blas import one_thread
from ...algorithms.folds import NEVER, left_out
from ...algorithms.impurity import Trials, Variation, left_out_trials
from ...algorithms.matching import FEW_SPECTRA, rows_of
from .contaminants import Contaminants
from .preprocessing import Steps
from .purity import HostTest, Purity, PurityChallenge, by_contaminant, host_tests, share_at
from .substances import Substances

LEAST_LIMIT = 4.0  # deviations
RISK = 0.001  # that a pure sample reaches the limit for any substance, if responses were normal
FALSE_ALARMS = 0.01  # they are not, so the limit rises until only this share of left-out ones do
MOST_RAISED = 1.5
RESIDUAL_MARGIN = 3.0  # times the root mean square of the left-out spectra's residuals
# A few scans seldom show all the variation to come. These least values are for one scan, in
# units of the spectrum's length, and are divided by the number of scans.
ASSUMED_DEVIATION, ASSUMED_RESIDUAL = 0.015, 0.06
ONE_GROUP = 3  # scans that any number from a single batch count as
_HARMFUL = 1.75  # times as wide
_MOST_SAMPLED = 100  # entries that are challenged, and substances that a deviation is found from

Item = TypeVar("Item")


@one_thread()
def fit_purity(
    steps: Steps,
    substances: Substances,
    contaminants: Contaminants | None,
    folds: Sequence[Indices],
    one_group: Sequence[bool],
    own_limits: Mapping[int, float],
    earlier: Mapping[int, float],
) -> Purity:
    """The purity figures of a library. `folds` and `one_group` have an item for each entry.

    Some entries have their `own_limits`. Others keep `earlier` ones, while those are high enough
    for the number of substances.
    """
    counts = substances.counts[: substances.hosts]
    several = np.flatnonzero(counts > 1).tolist()
    pooled, trials = _left_out(substances, several, folds)
    rows = rows_of(np.repeat(np.arange(len(several)), counts[several])) if several else []
    tried = dict(zip(several, rows, strict=True))

    deviations, residuals = np.zeros((2, len(counts)))
    for entry, own in tried.items():
        residuals[entry] = np.sqrt(np.mean(trials.residuals[own] ** 2))
        if len(others := substances.others(entry, _MOST_SAMPLED)):
            shapes = substances.shapes[others]
            gains = substances.host(entry, pooled).gains(shapes)
            deviations[entry] = np.sqrt(np.mean((trials.filtered[own] @ shapes.T) ** 2 / gains))
    scans = np.where(one_group, np.minimum(counts, ONE_GROUP), counts)
    chance = RISK / max(len(substances.names) - 1, 1)
    limit = max(LEAST_LIMIT, -float(scipy.special.ndtri(chance)))
    purity = Purity(
        steps,
        pooled,
        trials.filtered,
        _no_less(deviations, counts, ASSUMED_DEVIATION / scans),
        np.full(len(counts), limit),
        RESIDUAL_MARGIN * _no_less(residuals, counts, ASSUMED_RESIDUAL / scans),
        tuple((scans < FEW_SPECTRA).tolist()),
        contaminants,
        PurityChallenge(),
    )

    test, sampled = host_tests(purity, substances), _some(several)
    entry_of = np.repeat(sampled, counts[sampled]).astype(np.intp)
    scores, usual = np.zeros(0), np.zeros(0, bool)
    for entry in sampled:
        filtered = trials.filtered[tried[entry]]
        least = purity.deviations[entry] ** 2 * test(entry).gains
        scores = np.append(scores, _scores(filtered, folds[entry], substances, entry, least))
        usual = np.append(usual, trials.residuals[tried[entry]] <= purity.residual_limits[entry])
    raised = _raised(limit, scores[usual], entry_of[usual])
    limits = np.array(
        [own_limits.get(row, max(earlier.get(row, raised), limit)) for row in range(len(counts))]
    )
    false_alarms = int(np.sum(~usual | (scores > limits[entry_of])))
    purity = replace(purity, limits=limits)
    outliers = [
        row
        for entry, own in tried.items()
        for row in substances.rows[entry][_outliers(trials.residuals[own])].tolist()
    ]
    challenge = replace(
        _mixtures(purity, substances),
        tried=len(scores),
        false_alarms=false_alarms,
        outliers=tuple(outliers),
    )
    return replace(purity, challenge=challenge)


def _raised(limit: float, scores: Floats, entry_of: Indices) -> float:
    """The limit that few left-out scores reach. No one entry can raise it for all the others."""
    if len(scores) < 1 / FALSE_ALARMS:
        return limit
    others = entry_of != np.bincount(entry_of, scores > limit).argmax()
    wanted = np.quantile(scores[others] if others.any() else scores, 1 - FALSE_ALARMS)
    return float(np.clip(wanted, limit, MOST_RAISED * limit))


def _outliers(residuals: Floats) -> Mask:
    """An entry's far spectra, if they widen its limits by much."""
    far = residuals > RESIDUAL_MARGIN * np.median(residuals)
    harmful = np.mean(residuals**2) > _HARMFUL**2 * np.mean(residuals[~far] ** 2)
    found: Mask = far & harmful & (len(residuals) >= FEW_SPECTRA)
    return found


def _left_out(
    substances: Substances, entries: list[int], folds: Sequence[Indices]
) -> tuple[Variation, Trials]:
    """How these entries vary, and their spectra through filters that were made without them."""
    if not entries:
        none = np.zeros((0, len(substances.axis)))
        return Variation(none, 0.0), Trials(none, np.zeros(0))
    absorbance = [substances.absorbance_of(entry) for entry in entries]
    x = np.vstack([substances.derivatives(*each) for each in zip(absorbance, entries, strict=True)])
    member = np.repeat(np.arange(len(entries)), substances.counts[entries])
    used = {n: substances.used[e] for n, e in enumerate(entries) if e in substances.used}
    parts = np.concatenate([folds[entry] for entry in entries])
    assert NEVER not in parts
    return Variation.pooled(x, member), left_out_trials(
        x, np.vstack(absorbance), member, parts, used
    )


def _no_less(measured: Floats, counts: Indices, assumed: Floats) -> Floats:
    """Each entry's figure, kept from falling under `assumed` or, with few spectra, the usual."""
    usual = np.median(measured[counts > 1]) if (counts > 1).any() else 0.0
    return np.maximum(np.maximum(measured, assumed), np.where(counts < FEW_SPECTRA, usual, 0))


def _scores(
    filtered: Floats, folds: Indices, substances: Substances, entry: int, least: Floats
) -> Floats:
    """The highest score of each of an entry's left-out spectra, on the scale of its other folds."""
    responses, scores = filtered @ substances.shapes.T, np.zeros(len(filtered))
    responses[:, entry] = 0
    for out in left_out(folds):
        variances = np.maximum(np.mean(responses[~out] ** 2, axis=0), least)
        scores[out] = (responses[out] / np.sqrt(variances)).max(axis=1)
    return scores


def _mixtures(purity: Purity, substances: Substances) -> PurityChallenge:
    """The shares at which contaminants are caught, over the library."""
    test, forms = host_tests(purity, substances), dict[str, list[int]]()
    for entry, material in enumerate(substances.materials[: substances.hosts]):
        forms.setdefault(material, []).append(entry)
    sample, listed, unlisted = _some(list(forms)), list[float](), list[float]()
    for material in sample:
        tests: list[HostTest] = [test(entry) for entry in forms[material]]
        listed += by_contaminant([t.least_shares() for t in tests], substances, material).values()
        general = [t.least_unlisted_shares() for t in tests]
        unlisted += by_contaminant(general, substances, material).values()
    if not listed:
        return PurityChallenge()
    return PurityChallenge(
        pairs=len(listed),
        pairs_caught=int(np.isfinite(listed).sum()),
        median_share=share_at(listed, 0.5),
        greatest_share=share_at(listed, 1),
        unlisted_share=share_at(unlisted, 0.5),
        sampled=len(sample) if len(sample) < len(forms) else None,
    )


def _some(items: list[Item]) -> list[Item]:
    return items[:: 1 + max(len(items) - 1, 0) // _MOST_SAMPLED]
