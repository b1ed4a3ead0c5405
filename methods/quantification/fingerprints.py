"""Knowing a spectrum again, without keeping it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.band_noise import band_noise

_PROBES = 24


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """A few projections of each spectrum, in which distances are about those of the spectra.

    A second measurement of a sample differs by at least the noise. A copy differs by much less,
    even after a spreadsheet has rounded it.
    """

    ids: tuple[str, ...]
    marks: Floats
    noise: float

    @classmethod
    def of(cls, absorbance: Floats, ids: Sequence[str]) -> Fingerprints:
        marks = _marks(absorbance)
        # Sharp bands pass for noise in the first estimate, and many constituents in the second.
        spreads = np.linalg.svd(marks - marks.mean(axis=0), compute_uv=False)
        noise = min(
            np.median(band_noise(absorbance)), np.median(spreads) / np.sqrt(max(marks.shape))
        )
        return cls(tuple(ids), marks, float(noise + 1e-7 * np.abs(absorbance).mean()))

    def find(self, absorbance: Floats, ids: Sequence[str]) -> list[str | None]:
        """For each spectrum, the id under which it is known, if it is."""
        found: list[str | None] = []
        for mark, name in zip(_marks(absorbance), ids, strict=True):
            distances = np.sqrt(np.mean((self.marks - mark) ** 2, axis=1))
            nearest = int(distances.argmin())
            # With the same id as well, coarser rounding is seen through.
            limit = self.noise * (0.7 if self.ids[nearest] == name else 0.3)
            found.append(self.ids[nearest] if distances[nearest] <= limit else None)
        return found


def _marks(absorbance: Floats) -> Floats:
    """Projections on chirps, which serve as random directions and need no generator."""
    bands = np.arange(1, absorbance.shape[1] + 1)
    probes = np.cos(np.outer(bands**2, np.sqrt(np.arange(_PROBES) + np.pi)))
    marks: Floats = absorbance @ probes * np.sqrt(2 / len(bands))
    return marks
