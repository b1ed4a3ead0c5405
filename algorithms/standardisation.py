"""Making one instrument's spectra look like another's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class Standardisation:
    """A correction that adds to each band an offset, and a weighted sum of its neighbours."""

    offset: Floats  # (bands,)
    weights: Floats  # (bands, window); the window is odd, or empty for an offset alone

    @classmethod
    def by_offset(cls, secondary: Floats, primary: Floats) -> Standardisation:
        return cls((primary - secondary).mean(axis=0), np.empty((primary.shape[1], 0)))

    @classmethod
    def piecewise(
        cls, secondary: Floats, primary: Floats, window: int, ridge: float
    ) -> Standardisation:
        """Piecewise direct standardisation (Wang, Veltkamp and Kowalski 1991), with an offset.

        It is the difference between the instruments that is regressed on each window. So `ridge`,
        a share of the window's variance, shrinks towards no change and not towards no signal.
        """
        difference, mean = primary - secondary, secondary.mean(axis=0)
        local = _windows(secondary - mean, window).transpose(1, 2, 0)  # bands, window, spectra
        gram = local @ local.mT
        damping = ridge * np.trace(gram, axis1=1, axis2=2) + np.finfo(float).tiny
        weights = np.linalg.solve(
            gram + damping[:, None, None] * np.eye(window), local @ difference.T[:, :, None]
        )[:, :, 0]
        moved = np.vecdot(_windows(mean[None], window)[0], weights)
        return cls(difference.mean(axis=0) - moved, weights)

    def apply(self, x: Floats) -> Floats:
        corrected: Floats = x + self.offset
        if window := self.weights.shape[1]:
            corrected += np.vecdot(_windows(x, window), self.weights)
        return corrected


def _windows(x: Floats, window: int) -> Floats:
    """(spectra, bands, window), with zeros beyond the ends."""
    padded = np.zeros((len(x), x.shape[1] + window - 1))
    padded[:, window // 2 : window // 2 + x.shape[1]] = x
    return sliding_window_view(padded, window, axis=1)
