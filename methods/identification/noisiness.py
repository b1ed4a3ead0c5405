"""Telling a sample that is wrong from a scan that is too noisy to show that it is right."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.noise import white_noise
from ..decision import Reason

UNUSUAL = 1.5  # times the noise of the material's own spectra
EXPLAINED = 0.75  # of each miss that is beyond its limit must be matched by noise alone
MOST_OF_LIMIT = 0.7  # of a limit: noise that reaches this leaves too little for all else
OVERWHELMING = 2.0  # times the limit of the correlation: beyond, the finer tests say nothing more
_MARGIN = 1.25  # for the noise that resampling hid
_DRAWS = 12


def too_noisy(sample: Floats, own: Floats, misses: Callable[[Floats], Floats]) -> Reason | None:
    """Why a refused scan says nothing, if the pure material would be refused with as much noise.

    `own` are the material's training spectra. `misses` gives, for spectra (n, bands), each test's
    figure over its limit (n, tests). The first test is the correlation.
    """
    mean, baseline = own.mean(axis=0), np.vander(np.linspace(-1, 1, len(sample)), 3)
    both = np.column_stack([sample, mean])
    variance, usual_variance = (both - baseline @ np.linalg.lstsq(baseline, both)[0]).var(axis=0)
    rough = white_noise(sample)
    strength = np.sqrt(max(variance - np.mean(rough**2), 0.01 * variance) / usual_variance)
    # Sharp bands look like noise, but only in one of the two: the material's own, or another's.
    noise = np.minimum(rough, white_noise(sample - strength * mean))
    draws = _MARGIN * np.random.default_rng(0).standard_normal((_DRAWS, len(sample)))
    found = misses(np.vstack([sample, strength * mean + noise * draws]))
    missed, by_noise = found[0], found[1:].max(axis=0)
    over_limit = missed > 1
    over_limit[1:] &= by_noise[0] < OVERWHELMING
    if not (over_limit.any() and (by_noise >= EXPLAINED * missed)[over_limit].all()):
        return None
    level = float(np.sqrt(np.mean(noise**2)))
    usual = float(strength * np.sqrt(np.mean(white_noise(own[:_DRAWS]) ** 2)))
    if level <= UNUSUAL * usual and by_noise[0] < MOST_OF_LIMIT:
        return None
    message = (
        "The scan is too noisy to judge: even the right material might not pass. Cover the window "
        "well, or take more scans, and measure again."
    )
    return Reason("too_noisy", message, level)
