"""The few dimensions in which the signal lies, and how many there are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Floats, Indices
from ..eigen import principal

_BLOCK_VALUES = 1 << 18
_QUIETEST = 1e-12  # noise power as a share of the signal's: float32 holds no finer detail


def blocks(pixels: Array) -> Iterator[Floats]:
    """The rows in float64, a few at a time, so that no cube is ever copied whole."""
    step = max(256, _BLOCK_VALUES // pixels.shape[1])
    for start in range(0, len(pixels), step):
        yield pixels[start : start + step].astype(np.float64)


@dataclass(frozen=True, eq=False)
class Moments:
    """The count, mean and covariance of some pixels."""

    count: int
    mean: Floats
    covariance: Floats

    @classmethod
    def of(cls, pixels: Array) -> Moments:
        mean = pixels.mean(axis=0, dtype=np.float64)
        products = np.zeros((len(mean), len(mean)))
        for block in blocks(pixels):
            block -= mean
            products += block.T @ block
        return cls(len(pixels), mean, products / len(pixels))

    @cached_property
    def correlation(self) -> Floats:
        """The mean of x x'."""
        return self.covariance + np.outer(self.mean, self.mean)

    @property
    def floor(self) -> float:
        """The least noise variance that is believed."""
        return _QUIETEST * float(self.correlation.diagonal().mean())

    @property
    def can_regress(self) -> bool:
        """Whether there are pixels enough to predict each band from all the others."""
        return self.count >= 2 * len(self.mean)

    @cached_property
    def regression(self) -> tuple[Floats, Floats]:
        """Each band's noise variance, and the matrix that takes a pixel to its noise.

        A band's noise is taken as what the other bands cannot predict of it.
        """
        bands = len(self.mean)
        inverse = np.linalg.inv(self.correlation + self.floor * np.eye(bands))
        variance = 1 / inverse.diagonal()
        return variance * self.count / (self.count - bands + 1), inverse * variance[:, None]


def outlier_rows(pixels: Array, moments: Moments) -> Indices:
    """The rows, one in a hundred at most, that are like no others: spikes, glints, specks.

    One of them could take a whole dimension, or a vertex.
    """
    if not moments.can_regress:
        return np.empty(0, np.intp)
    variances, axes = principal(moments.covariance)
    whiten = axes.T / np.sqrt(variances + moments.floor)
    squares = np.concatenate([(((b - moments.mean) @ whiten) ** 2).sum(1) for b in blocks(pixels)])
    limit = max(8 * np.median(squares), np.quantile(squares, 0.99), 500)
    return np.flatnonzero(squares > limit)


def hysime(moments: Moments) -> int:
    """The dimension of the signal subspace (Bioucas-Dias and Nascimento 2008).

    An eigenvector of the signal's correlation counts if the signal's power along it exceeds the
    noise's, since projecting on it then lowers the mean squared error.
    """
    variance, to_noise = moments.regression
    to_signal = np.eye(len(variance)) - to_noise
    _, directions = principal(to_signal @ moments.correlation @ to_signal.T)
    observed = np.einsum("ij,ij->i", directions @ moments.correlation, directions)
    # Among few pixels, the strongest direction of pure noise is well above the average one.
    margin = max(2.0, 1.1 * noise_edge(moments))
    return int((observed > margin * (directions**2 @ variance)).sum())


def noise_edge(moments: Moments) -> float:
    """The largest eigenvalue that white noise of unit variance gives (Marchenko and Pastur)."""
    return float(1 + np.sqrt(len(moments.mean) / moments.count)) ** 2
