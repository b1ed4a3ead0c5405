"""Telling a sample that is wrong from a scan that is too noisy to show that it is right."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.noise import white_noise
from ..decision import Reason

UNUSUAL = 1.5  # times the noise of the material's own spectra
EXPLAINED = 0.75  # of each miss that is beyond its limit must be matched by noise alone
CROWDED = 0.7  # of a limit: noise that reaches this leaves too little for all else
_DRAWS = 12


def too_noisy(sample: Floats, own: Floats, misses: Callable[[Floats], Floats]) -> Reason | None:
    """Why a refused scan says nothing, if the pure material would be refused with as much noise.

    `own` are the material's training spectra. `misses` gives, for spectra (n, bands), each test's
    figure over its limit (n, tests). The first test is the correlation.
    """
    mean, along = own.mean(axis=0), np.linspace(-1, 1, len(sample))
    baseline = np.vander(along, 3)
    both = np.column_stack([sample, mean])
    bands, usual_bands = (both - baseline @ np.linalg.lstsq(baseline, both)[0]).T
    strength = np.linalg.norm(bands) / max(float(np.linalg.norm(usual_bands)), 1e-300)
    # Sharp bands look like noise, but only in one of the two: the material's own, or another's.
    noise = white_noise(np.array([sample, sample - strength * mean])).min(axis=0)
    draws = np.random.default_rng(0).standard_normal((_DRAWS, len(sample)))
    found = misses(np.vstack([sample, strength * mean + noise * draws]))
    missed, by_noise = found[0], found[1:].max(axis=0)
    if not (by_noise >= EXPLAINED * missed)[missed > 1].all() or not (missed > 1).any():
        return None
    level = float(np.sqrt(np.mean(noise**2)))
    usual = strength * float(np.sqrt(np.mean(white_noise(own[:_DRAWS]) ** 2)))
    if level <= UNUSUAL * usual and by_noise[0] < CROWDED:
        return None
    message = (
        "The scan is too noisy to judge: even the right material might not pass. Cover the window "
        "well, or take more scans, and measure again."
    )
    return Reason("too_noisy", message, level)
