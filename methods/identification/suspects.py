"""Spotting training spectra that do not belong under their label."""

from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats, Indices
from ...algorithms.matching import foreign_correlations, material_medians, rows_of, standardise

UNUSUAL = 10.0  # times the material's usual shortfall from a correlation of 1
NEARER = 4.0  # times smaller is the shortfall from the material that it resembles
UNRELATED = 0.85


@dataclass(frozen=True)
class Suspect:
    """A training spectrum that was left out, and why."""

    sample_id: str
    label: str
    resembles: str | None
    mixed_with: str | None = None

    def warning(self) -> str:
        if self.mixed_with:
            return (
                f"Sample {self.sample_id!r} of {self.label} seems to be mixed with "
                f"{self.mixed_with}, so it was left out. Check the sample."
            )
        finding = f"looks like {self.resembles}" if self.resembles else "is unlike the others"
        return (
            f"Sample {self.sample_id!r} is labelled {self.label} but {finding}, so it was left "
            "out. Check its label."
        )


def find_suspects(x: Floats, member: Indices) -> dict[int, int | None]:
    """Rows far from the median of their material, and the material that each is like, if any.

    Left in, one such spectrum widens its material's spread until the wrong substance fits.
    """
    counts = np.bincount(member)
    if counts.max() < 2:
        return {}
    medians = material_medians(x, member)
    own = np.maximum(1 - np.vecdot(standardise(x), standardise(medians)[member]), 0)
    usual = np.array([np.median(own[rows]) for rows in rows_of(member)])
    usual[counts < 3] = np.median(own[counts[member] > 1])  # of two, neither is the usual one
    unusual = np.flatnonzero(own > UNUSUAL * np.maximum(usual[member], 1e-9))
    suspects: dict[int, int | None] = {}
    for block, correlations in foreign_correlations(x[unusual], member[unusual], medians):
        for row, each in zip(unusual[block].tolist(), correlations, strict=True):
            if NEARER * (1 - each.max()) < own[row]:
                suspects[row] = int(each.argmax())
            elif own[row] > 1 - UNRELATED and counts[member[row]] > 2:
                suspects[row] = None
    lost = np.bincount(member[list(suspects)], minlength=len(counts)) == counts
    return {row: like for row, like in suspects.items() if not lost[member[row]]}
