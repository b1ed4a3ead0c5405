"""Polar qualification: a spectrum as one point, and a maker as an ellipse (Khan 2003, 1.10.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Indices

_THINNEST = 1e-12  # of an ellipse's variance, added so that points on a line still give one


def polar_curve(values: Floats) -> Floats:
    """Lay spectra round a circle, with |value| as the radius (equation 20).

    The bands go once round. The result has x and y as a new last dimension.
    """
    angles = np.linspace(0, 2 * np.pi, values.shape[-1])
    curve: Floats = np.abs(values)[..., None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return curve


def centres_of_gravity(values: Floats, starts: Indices, width: int) -> Floats:
    """The mean of the polar curve of each window of bands: (windows, spectra, 2), equation 21.

    Moving a window only turns its curve, so one running sum serves every window.
    """
    turns = np.exp(2j * np.pi * np.arange(values.shape[1]) / (width - 1))
    running = np.pad(np.cumsum(np.abs(values) * turns, axis=1), ((0, 0), (1, 0)))
    centres = ((running[:, starts + width] - running[:, starts]) / turns[starts] / width).T
    return np.stack([centres.real, centres.imag], axis=-1)


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The equal-frequency ellipses of a cluster. With leading dimensions, one for each window."""

    centre: Floats
    covariance: Floats  # of a new point about `centre`
    count: int

    @classmethod
    def fit(cls, points: Floats, batches: Indices | None = None) -> Ellipse:
        """Fit to `points` (..., points, 2). A new point has the covariance S (1 + 1/n).

        The g batches that were seen lie closer to their own mean than a new one will, by 2/g of
        the covariance between batches, which is therefore added.
        """
        count = points.shape[-2]
        covariance = _covariance(points) * (1 + 1 / count)
        if batches is not None and len(seen := np.unique(batches)) > 1:
            means = np.stack([points[..., batches == b, :].mean(axis=-2) for b in seen], axis=-2)
            covariance += 2 / len(seen) * _covariance(means)
        size = np.trace(covariance, axis1=-2, axis2=-1)[..., None, None]
        covariance += (_THINNEST * size + 1e-100) * np.eye(2)
        return cls(points.mean(axis=-2), covariance, count)

    def log_probability(self, points: Floats) -> Floats:
        """log10 of the share of the cluster that lies further out than each point.

        This is Hotelling's T-squared. In two dimensions its F distribution has a closed form.
        """
        offsets = points - self.centre[..., None, :]
        squared = np.vecdot(offsets @ np.linalg.inv(self.covariance), offsets)
        tail: Floats = -(self.count - 2) / 2 * np.log10(1 + squared / (self.count - 1))
        return tail

    def outline(self, level: float, points: int = 121) -> Floats:
        """The ellipse within which the share `level` of the cluster falls."""
        squared = (self.count - 1) * ((1 - level) ** (-2 / (self.count - 2)) - 1)
        circle = polar_curve(np.full(points, np.sqrt(squared)))
        outline: Floats = self.centre + circle @ np.linalg.cholesky(self.covariance).T
        return outline


def confusion(points: Floats, makers: Indices, batches: Indices | None) -> Floats:
    """The scanning probability window: (windows, makers, makers), from `centres_of_gravity`.

    For each pair, the mean log probability that the spectra of one belong to the other, taken
    the way round that is worse. Lower is better separated.
    """
    members = [makers == maker for maker in np.unique(makers)]
    averaging = np.array([rows / rows.sum() for rows in members]).T
    table = np.empty((len(points), len(members), len(members)))
    for maker, rows in enumerate(members):
        ellipse = Ellipse.fit(points[:, rows], None if batches is None else batches[rows])
        table[:, maker] = ellipse.log_probability(points) @ averaging
        table[:, maker, maker] = -np.inf
    worse: Floats = np.maximum(table, table.swapaxes(1, 2))
    return worse


def _covariance(points: Floats) -> Floats:
    centred = points - points.mean(axis=-2, keepdims=True)
    covariance: Floats = centred.swapaxes(-1, -2) @ centred / (points.shape[-2] - 1)
    return covariance
