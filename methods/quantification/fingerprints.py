"""Recognising a copy of a spectrum that is not itself kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.copy_detection import copy_tolerance

_PROBES = 64
_BLOCK = 256  # spectra that are looked up together


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """A few projections of each spectrum, in which distances are about those of the spectra.

    A copy is known by the same tolerance as where the spectra themselves are at hand.
    """

    ids: tuple[str, ...]
    marks: Floats
    noise: float = 0.0  # files of format 1 hold this, and nothing reads it

    @classmethod
    def of(cls, absorbance: Floats, ids: Sequence[str]) -> Fingerprints:
        return cls(tuple(ids), absorbance @ _probes(absorbance.shape[1], _PROBES))

    def find(self, absorbance: Floats, ids: Sequence[str]) -> list[str | None]:
        """For each spectrum, the id under which it is known, if it is: its own, if it can be."""
        from scipy.spatial.distance import cdist

        probes = _probes(absorbance.shape[1], count := self.marks.shape[1])
        rows = np.flatnonzero(np.isfinite(absorbance).all(axis=1))
        offset = probes.sum(axis=0) / np.linalg.norm(probes.sum(axis=0))
        level = np.eye(count) - np.outer(offset, offset)
        known, marks = self.marks @ level, absorbance[rows] @ probes @ level
        limits = copy_tolerance(absorbance[rows], relative_error=count**-0.5) * np.sqrt(count)
        found: list[str | None] = [None] * len(ids)
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            distances = cdist(marks[block], known)
            for row, gaps, limit in zip(rows[block], distances, limits[block], strict=True):
                if names := {self.ids[each] for each in np.flatnonzero(gaps <= limit)}:
                    found[row] = ids[row] if ids[row] in names else self.ids[gaps.argmin()]
        return found


def _probes(bands: int, count: int) -> Floats:
    """Chirps, which serve as random directions and need no generator."""
    phases = np.outer(np.arange(1, bands + 1) ** 2, np.sqrt(np.arange(count) + np.pi))
    probes: Floats = np.cos(phases) * np.sqrt(2 / bands)
    return probes
