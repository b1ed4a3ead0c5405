"""Alternatives to the bounded fit (Costa 2022, section 3.5), and the uncertainty of a fit."""

import numpy as np
import scipy

from ..arrays import Floats
from .bounds import RIDGE, Bounds

KNOWN_WEIGHT = 3.0  # in MCR-ALS, of a pure spectrum against the sample
MOST_ROUNDS = 50


def nearest_draws(draws: Floats, pure: Floats, sample: Floats, count: int) -> Floats:
    """The `count` compositions whose mixed spectra are nearest the sample, the nearest first."""
    from ..kernels.draws import nearest

    rows = np.empty(count, np.intp)
    nearest(draws, pure @ pure.T, pure @ sample, np.empty(count), rows)
    return draws[rows]


def mcr_als(bounds: Bounds, pure: Floats, sample: Floats) -> Floats:
    """Amounts by alternating least squares on the sample, with the pure spectra as known rows.

    The known rows hold the resolved spectra near the measured ones, but let them give a little
    where the sample disagrees. Held rigidly, they would make this the bounded fit.
    """
    amounts = bounds.fit(pure, sample)
    if not (scale := amounts.sum()) > 0:
        return amounts
    amounts, sample = amounts / scale, sample / scale
    rows = np.vstack([KNOWN_WEIGHT * pure, sample])
    for _ in range(MOST_ROUNDS):
        resolved = np.linalg.pinv(np.vstack([KNOWN_WEIGHT * np.eye(len(pure)), amounts])) @ rows
        before, amounts = amounts, bounds.fit(resolved, sample)
        if np.abs(amounts - before).max() < 1e-7:
            break
    scaled: Floats = amounts * scale
    return scaled


def influence(bounds: Bounds, pure: Floats) -> Floats:
    """The derivatives of the amounts by each band of the sample, where no bound is active."""
    columns = bounds.directions @ pure
    scale = np.linalg.norm(columns, axis=1, keepdims=True)
    unit = columns / scale
    solved = np.linalg.solve(unit @ unit.T + RIDGE * np.eye(len(unit)), unit)
    rows: Floats = bounds.directions.T @ (solved / scale)
    return rows


def half_widths(rows: Floats, pure: Floats, residual: Floats, width: float) -> Floats:
    """Estimate half the 95% interval of each figure `rows @ sample`, from the fit's residual.

    A residual is rarely white noise, and an interval that took it for that would be far too
    narrow. Two estimates stand in, and the wider counts. One takes the residual as a stationary
    process, with its own power at each frequency. The other takes it stretch by stretch, and so
    sees a misfit that sits on the strong bands. Both allow for what the fit itself absorbed.
    """
    bands = len(residual)
    basis = np.linalg.qr(pure.T)[0].T
    length = scipy.fft.next_fast_len(bands, real=True)
    gain, absorbed, power = (
        np.abs(scipy.fft.rfft(each, length)) ** 2 for each in (rows, basis, residual[None])
    )
    kept = np.maximum(1 - absorbed.sum(axis=0) * 2 / length, 0.2)
    power = (
        scipy.ndimage.uniform_filter1d(power[0], 7)
        / scipy.ndimage.uniform_filter1d(kept, 7)
        / bands
    )
    stationary = gain * np.maximum(power, 0) * 2 / length

    starts = np.arange(0, bands, max(1, round(4 * width)))
    leverage = np.add.reduceat((basis**2).sum(axis=0), starts)
    local = np.add.reduceat(rows * residual, starts, axis=1) ** 2 / np.maximum(1 - leverage, 0.2)

    shares = gain / np.maximum(gain.sum(axis=1, keepdims=True), 1e-300)
    freedom = np.maximum(1 / np.maximum((shares**2).sum(axis=1), 1e-6), 4)
    variance = np.maximum(stationary.sum(axis=1), local.sum(axis=1))
    widths: Floats = scipy.special.stdtrit(freedom, 0.975) * np.sqrt(variance)
    return widths


def of_fractions(amounts: Floats) -> Floats:
    """The derivatives of the fractions m / sum(m) by the amounts m."""
    total = amounts.sum()
    jacobian: Floats = (np.eye(len(amounts)) - amounts[:, None] / total) / total
    return jacobian
