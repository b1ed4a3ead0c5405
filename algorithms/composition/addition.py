"""Standard addition on whole spectra (Zappi et al. 2019, section 2.5).

A series fixes the matrix only up to a multiple of the analyte's spectrum, so each estimator must
assume something more. Each gives a probe: a vector whose product with a spectrum is the analyte's
signal, scaled so that the pure analyte gives one.
"""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy

from ..arrays import Floats
from ..axis import Axis, Unit
from .background import blur, remove_baseline, spline_basis

Basis: TypeAlias = Literal["increase", "final-mass"]
Background: TypeAlias = Literal["derivative", "snip"]

# Between the knots of the background, in standard deviations of a peak. A diffraction pattern has
# room between its peaks. An absorbing matrix has broad bands, which the background must follow.
DIFFRACTION_KNOTS, OPTICAL_KNOTS = (32, 16), (8, 4)
ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Probe:
    """A vector whose product with a spectrum is the analyte's signal."""

    vector: Floats
    matrix: Floats  # what the assumption leaves of the sample for the matrix, for plots
    matrix_sd: float  # the standard deviation of the signal that the matrix may have lent


def net_analyte_probe(
    axis: Axis, pure: Floats, sample: Floats, excipients: Floats, width: float
) -> Probe:
    """The part of the pure spectrum that is orthogonal to everything that interferes.

    That is a smooth background, the known `excipients`, and the peaks of the unknown rest. Those
    peaks show in the residual, so each band is weighted by the inverse of the residual's power
    near it, in rounds, until the analyte is read only where the matrix is quiet.

    No one knows how smooth the background is. Two are tried, and their difference is doubt.
    """
    pure, sample, excipients = (blur(each, axis, width / 2) for each in (pure, sample, excipients))
    stiff, flexible = (
        _quiet_probe(axis, pure, sample, excipients, spline_basis(axis, max(k * width, 6)), width)
        for k in (DIFFRACTION_KNOTS if axis.unit is Unit.TWO_THETA else OPTICAL_KNOTS)
    )
    matrix_sd = np.hypot(
        max(stiff.matrix_sd, flexible.matrix_sd), (stiff.vector - flexible.vector) @ sample / 2
    )
    vector = blur((stiff.vector + flexible.vector) / 2, axis, width / 2)
    return Probe(vector, stiff.matrix, float(matrix_sd))


def _quiet_probe(
    axis: Axis, pure: Floats, sample: Floats, excipients: Floats, splines: Any, width: float
) -> Probe:
    weights = np.ones(len(axis))
    for _ in range(ROUNDS):
        net, rest = _orthogonal(np.array([pure, sample]), splines, excipients, weights)
        vector = weights * net / (weights * net @ net)
        matrix = rest - (vector @ rest) * net
        power = blur(matrix**2, axis, width)
        power += np.median(power) + 1e-10 * sample.var()
        weights = power.min() / power
    return Probe(vector, matrix, _matrix_sd(vector * matrix, width))


def _matrix_sd(contributions: Floats, width: float) -> float:
    """Estimate the standard deviation of the signal that the matrix adds to the analyte's.

    What it adds at each peak cancels in the fit, and the scatter shows what might not.
    """
    starts = np.arange(0, len(contributions), max(1, round(4 * width)))
    return float(np.linalg.norm(np.add.reduceat(contributions, starts)))


def _orthogonal(rows: Floats, splines: Any, known: Floats, weights: Floats) -> Floats:
    """The residual of each row from a weighted fit of the splines and the known spectra."""
    weighted = splines.T.multiply(weights).tocsr()
    solver = scipy.sparse.linalg.splu((weighted @ splines).tocsc())
    both = np.vstack([rows, known])
    rows, known = np.split(both - (splines @ solver.solve(weighted @ both.T)).T, [len(rows)])
    root = np.sqrt(weights)
    return rows - np.linalg.lstsq((known * root).T, (rows * root).T)[0].T @ known


def profiles(values: Floats, axis: Axis, background: Background, width: float) -> Floats:
    """Spectra without their background, for whole-profile fitting."""
    if background == "snip":
        return remove_baseline(values, axis, "snip", width)
    derivatives = blur(values, axis, width / 2, derivative=2)
    edge = round(width) + 2  # where the filter has run out of bands
    for part in axis.segments:
        derivatives[:, part][:, :edge] = derivatives[:, part][:, -edge:] = 0
    return derivatives


def profile_probe(pure: Floats, sample: Floats, excipients: Floats, width: float) -> Probe:
    """Make a probe by plain least squares on `profiles`, with every band weighted alike."""
    known = np.vstack([pure, excipients])
    inverse = np.linalg.pinv(known)
    vector, matrix = inverse[:, 0].astype(np.float64), sample - sample @ inverse @ known
    return Probe(vector, matrix, _matrix_sd(vector * matrix, width))


@dataclass(frozen=True, eq=False)
class Line:
    """The straight line of signal against addition.

    Additions are fractions of the whole, and so is `content`.
    """

    added: Floats
    signals: Floats
    slope: float
    intercept: float
    basis: Basis

    @classmethod
    def through(cls, added: Floats, signals: Floats, basis: Basis) -> "Line":
        centred = added - added.mean()
        slope = centred @ signals / (centred @ centred)
        intercept = signals.mean() - slope * added.mean()
        return cls(added, signals, float(slope), float(intercept), basis)

    @property
    def content(self) -> float:
        """The analyte's fraction in the sample.

        An addition that is a share of the final mass dilutes, so that line meets c / (1 - c).
        """
        return self.intercept / self.sensitivity if self.sensitivity else np.nan

    @property
    def sensitivity(self) -> float:
        """The signal for a unit of content."""
        return self.slope + (self.intercept if self.basis == "final-mass" else 0)

    @property
    def residuals(self) -> Floats:
        return self.signals - self.intercept - self.slope * self.added

    @property
    def r_squared(self) -> float:
        return float(1 - self.residuals.var() / spread) if (spread := self.signals.var()) else 0.0


def addition_line(added: Floats, signals: Floats, basis: Basis, matrix: Floats | None) -> Line:
    """Fit the line of signal against addition, with the matrix as internal standard if given.

    `matrix` is the strength of the matrix in each spectrum.

    The matrix is diluted by a known amount, so any other change in it is a change of scale: the
    contact, the lamp, or the absorption of X-rays by the mixture.
    """
    if matrix is None:
        return Line.through(added, signals, basis)
    ratios = signals / matrix
    if basis == "final-mass":
        return Line.through(added, ratios * (1 - added), basis)
    content = 0.0
    for _ in range(30):  # the matrix is 1 - c - a of the mixture, and c is what is sought
        line = Line.through(added, ratios * (1 - added / (1 - content)), basis)
        before, content = content, min(max(line.content, 0.0), 0.999 * (1 - added.max()))
        if abs(content - before) < 1e-9:
            break
    return line


def jackknife(added: Floats, signals: Floats, basis: Basis, matrix: Floats | None) -> float:
    """The standard deviation of the content, from its values with each spectrum left out.

    The paper takes the plain deviation of those values, which is too small by about sqrt(n).
    """
    contents = [
        addition_line(added[kept], signals[kept], basis, None if matrix is None else matrix[kept])
        for kept in ~np.eye(len(added), dtype=bool)
    ]
    return float(np.sqrt((len(added) - 1) * np.var([line.content for line in contents])))
