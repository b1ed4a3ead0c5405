"""Multivariate curve resolution by alternating least squares (Tauler 1995), from SIMPLISMA."""

import numpy as np

from ..arrays import Floats, Indices
from ..errors import InputError
from .least_squares import abundances

_OFFSET = 0.05  # of the largest mean; it keeps rows that are mostly noise from seeming pure


def simplisma(rows: Floats, k: int) -> Indices:
    """The k purest rows (Windig and Guilment 1991).

    Purity is a row's deviation over its mean, weighted by the determinant of its correlation with
    the rows chosen so far. That is in proportion to what remains of it once they are projected out.
    """
    mean, deviation = np.abs(rows.mean(axis=1)), rows.std(axis=1)
    offset = _OFFSET * max(mean.max(), deviation.max())
    purity = deviation / (mean + offset)
    remainder = rows / np.hypot(mean, deviation + offset)[:, None]
    chosen = []
    for _ in range(k):
        weight = np.einsum("ij,ij->i", remainder, remainder)
        chosen.append(best := int((purity * weight).argmax()))
        remainder -= np.outer(remainder @ remainder[best], remainder[best] / weight[best])
    return np.array(chosen)


def mcr_als(pixels: Floats, k: int) -> Floats:
    """Resolve k spectra, with abundances that are non-negative and sum to one.

    The spectra are non-negative if the mean pixel is.
    """
    spectra = pixels[simplisma(pixels, k)]
    positive = pixels.mean(axis=0).min() >= 0
    size, misfit = np.sqrt(np.mean(pixels**2)), np.inf
    for _ in range(100):
        try:
            shares, residual = abundances(pixels, spectra)
            before, misfit = misfit, np.sqrt(np.mean(residual**2)) / size
            if before - misfit < 1e-7:
                break
            if positive:
                basis, triangle = np.linalg.qr(shares)  # the same problem in k rows, not n
                spectra = abundances(pixels.T @ basis, triangle.T, sum_to_one=False)[0].T
            else:
                spectra = np.asarray(np.linalg.lstsq(shares, pixels)[0])
        except InputError:
            raise InputError(f"MCR-ALS merged two of the {k} components. Ask for fewer.") from None
    return spectra
