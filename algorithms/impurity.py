"""Finding a little of one substance in the spectrum of another: a matched filter for each pair.

Spectra here are centred first derivatives, in which a mixture is the sum of its parts. A sample
`x` is scaled to hold one unit of its host's shape `m`, which leaves the excess `r = x / (x.m) - m`.
The host's filter `A` is the inverse of the covariance of `r`, scaled so that it leaves alone what
the host never varies by. For a contaminant of shape `c`:

    response  t = c.A r     what the sample shows of it
    gain      q = c.A c     what one unit of it would show, from 0 to 1
    amount    t / q         its generalised least-squares estimate
    residual  sqrt(r.A r)   all that the host does not explain

`member` gives the number of each spectrum's host, and `used` the bands of any host that has its
own ranges. Its spectra are zero in the other bands.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Indices, Mask
from .folds import left_out
from .matching import material_means, rows_of, standardise

OWN_WEIGHT = 0.7  # of a host's own covariance, beside the library's
SHRINKAGE = 0.2  # of the variance is added evenly to all directions, since new batches find others
DISTORTION = 0.01  # of a spectrum's length: how far it is expected to shift, broaden or tilt
LEAST_GAIN = 1e-12
_MOST_DIRECTIONS = 40
_MOST_SPECTRA = 600
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Variation:
    """A covariance, as its strongest directions (k, bands) and the total variance of the rest."""

    directions: Floats
    rest: float

    @classmethod
    def of(cls, rows: Floats) -> Variation:
        """Summarise the covariance `rows.T @ rows`."""
        step = 1 + len(rows) // _MOST_SPECTRA
        rows = rows[::step] * np.sqrt(step)
        if len(rows) <= _MOST_DIRECTIONS:
            return cls(rows, 0.0)
        variances, weights = np.linalg.eigh(rows @ rows.T)
        rest = max(float(variances[:-_MOST_DIRECTIONS].sum()), 0.0)
        return cls(weights[:, -_MOST_DIRECTIONS:].T @ rows, rest)

    @classmethod
    def pooled(cls, x: Floats, member: Indices) -> Variation:
        """Estimate how a typical host varies. Each counts equally, however much it varies."""
        counts = np.bincount(member)
        replicated = counts[member] > 1
        if not replicated.any():
            return cls(x[:0], 0.0)
        x, member = x[replicated], np.unique(member[replicated], return_inverse=True)[1]
        excess = _excess(x, shapes_of(x, member)[member])
        squares = np.maximum(np.bincount(member, np.vecdot(excess, excess)), _LEAST_VARIANCE)
        typical = np.median(squares / (counts[counts > 1] - 1))
        return cls.of(excess * np.sqrt(typical / (squares * len(squares)))[member, None])


class Host:
    """One pure material's filter, from its spectra `x` (n, bands) and their mean absorbance."""

    def __init__(
        self, x: Floats, absorbance: Floats, pooled: Variation, used: Mask | None = None
    ) -> None:
        self.shape = standardise(standardise(x).mean(axis=0))
        self._used = np.ones(x.shape[1]) if used is None else used.astype(float)
        own = Variation.of(self.excess(x) * np.sqrt(OWN_WEIGHT / max(len(x) - 1, 1)))
        varying = np.vstack([own.directions, pooled.directions * np.sqrt(1 - OWN_WEIGHT)])
        rest = own.rest + (1 - OWN_WEIGHT) * pooled.rest
        sphere = max(SHRINKAGE * (np.vdot(varying, varying) + rest) + rest, _LEAST_VARIANCE)
        free = [self.shape, self._used / np.sqrt(self._used.sum())]  # of any size at all
        distortions = DISTORTION * _distortions(self.shape, absorbance)
        rows = np.vstack([free, varying, distortions]) * self._used
        # Woodbury's identity, since there are far fewer rows than bands: A = I - K'K.
        ridge = np.full(len(rows), sphere / self._used.sum())
        ridge[: len(free)] = 1e-14
        self._removed = np.linalg.inv(np.linalg.cholesky(rows @ rows.T + np.diag(ridge))) @ rows

    def excess(self, x: Floats) -> Floats:
        return _excess(x, self.shape)

    def filter(self, excess: Floats) -> Floats:
        """Apply the filter, giving `A r`.

        Its product with a contaminant's shape is the response to that contaminant.
        """
        filtered: Floats = excess - (excess @ self._removed.T) @ self._removed
        return filtered

    def gains(self, shapes: Floats) -> Floats:
        """Compute the gain `c.A c` for each of `shapes` (n, bands)."""
        removed = shapes @ self._removed.T
        whole = np.einsum("ij,ij,j->i", shapes, shapes, self._used)
        gains: Floats = np.maximum(whole - np.vecdot(removed, removed), LEAST_GAIN)
        return gains


class Trials(NamedTuple):
    """Each spectrum's result from a filter that was made without it.

    A spectrum that is never left out gives zeros.
    """

    filtered: Floats
    residuals: Floats


def left_out_trials(
    x: Floats, absorbance: Floats, member: Indices, folds: Indices, used: Mapping[int, Mask]
) -> Trials:
    trials, rows = Trials(np.zeros(x.shape), np.zeros(len(x))), rows_of(member)
    for out in left_out(folds):
        pooled = Variation.pooled(x[~out], member[~out])
        for number in np.unique(member[out]).tolist():
            own = rows[number]
            tried, kept = own[out[own]], own[~out[own]]
            host = Host(x[kept], absorbance[kept].mean(axis=0), pooled, used.get(number))
            excess = host.excess(x[tried])
            trials.filtered[tried] = host.filter(excess)
            trials.residuals[tried] = np.sqrt(np.abs(np.vecdot(trials.filtered[tried], excess)))
    return trials


def shapes_of(x: Floats, member: Indices) -> Floats:
    """Each host's mean shape, of unit length. A weak spectrum counts as much as a strong one."""
    return standardise(material_means(standardise(x), member))


def signal_share(amount: Floats, overlap: Floats, relative_strength: Floats) -> Floats:
    """The `s` of a mixture (1 - s) host + s contaminant, or 1 if none holds that much.

    `amount` is the contaminant's shape for each unit of the host's, `overlap` is `c.m`, and
    `relative_strength` is the length of the pure contaminant's spectrum over the pure host's.
    """
    host = np.maximum(1 - amount * overlap, 0) * relative_strength
    share: Floats = amount / np.maximum(amount + host, 1e-300)
    return share


def _excess(x: Floats, shape: Floats) -> Floats:
    strength = np.maximum(np.vecdot(x, shape), 1e-6 * np.sqrt(np.vecdot(x, x)) + 1e-300)
    excess: Floats = x / strength[..., None] - shape
    return excess


def _distortions(shape: Floats, absorbance: Floats) -> Floats:
    """What an instrument or a packing does to any spectrum, as rows of unit length.

    It shifts and broadens the bands, weakens the strong ones, favours one end, and bends the
    baseline.
    """
    rows = np.zeros((6, len(shape)))
    shifted, broadened, weakened, tilted, along, bent = rows
    along[:] = np.arange(len(shape)) - (len(shape) - 1) / 2
    shifted[1:-1] = shape[2:] - shape[:-2]
    broadened[1:-1] = shape[2:] - 2 * shape[1:-1] + shape[:-2]
    weakened[:], tilted[:], bent[:] = (
        shape * (absorbance - absorbance.mean()),
        shape * along,
        along**2,
    )
    return standardise(rows)
