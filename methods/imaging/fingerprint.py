"""The fingerprint that is kept of each tablet, so that a later one can be linked to its source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.chain import Chain
from ...algorithms.imaging.nuisance import baselines_and_water, project_out
from ...algorithms.imaging.texture import Texture
from ...algorithms.spectra import Spectra
from ...algorithms.steps import SNV, SavitzkyGolay, Step
from ..identification.preprocessing import is_derivative
from ..recipe import StoredSteps

VERSION = 1
SAME_SOURCE = 3.5  # times the distance between two genuine tablets: workshops vary more
_MOST_POINTS = 128


def sourcing_steps(spectra: Spectra) -> tuple[Step, ...]:
    """Lopes's second derivative: a quartic over 9 of 126 bands, or as wide a share of more."""
    if is_derivative(spectra):
        return ()
    room = min(segment.stop - segment.start for segment in spectra.axis.segments)
    window = min(max(9, len(spectra.axis) // 14), 25) | 1
    return (SavitzkyGolay(window, 4, 2), SNV()) if window <= room / 2 else (SNV(),)


def sourcing_features(absorbance: Spectra, chain: Chain) -> Floats:
    """Preprocess spectra for the comparison of sources.

    Water is taken out first, or storage would separate tablets that came from one press.
    """
    values, axis = absorbance.values, absorbance.axis
    dry = project_out(baselines_and_water(axis), values) if chain.steps else values
    return chain.apply(Spectra(dry, axis, absorbance.kind)).values


@dataclass(frozen=True, eq=False)
class Likeness:
    """The usual distance between two genuine tablets, by which all others are measured."""

    steps: StoredSteps
    basis: str  # fingerprints compare only if they agree in this
    spectral: float
    spatial: Floats | None  # for each figure of a `Texture`

    @classmethod
    def learn(cls, genuine: Spectra, textures: Floats | None) -> Likeness:
        steps = sourcing_steps(genuine)
        points = _binned(sourcing_features(genuine, Chain(steps)))
        low, high = genuine.axis.extent
        return cls(
            steps,
            f"{VERSION}/{low:.6g}:{high:.6g}/{len(genuine.axis)}/{len(steps)}",
            float(np.sqrt(2 * points.var(axis=0, ddof=1).sum())),
            None if textures is None else np.maximum(2**0.5 * textures.std(axis=0, ddof=1), 0.03),
        )

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self.steps)

    def points(self, absorbance: Spectra) -> Floats:
        return _binned(sourcing_features(absorbance, self._chain))

    def fingerprint(self, points: Floats, texture: Texture | None, scale: float) -> dict[str, Any]:
        """A tablet's fingerprint, ready for JSON.

        `scale` is the tablet's diameter in pixels, on which its texture depends.
        """
        return {
            "basis": self.basis,
            "spectrum": [float(f"{value:.4g}") for value in points.tolist()],
            "texture": texture and [round(value, 3) for value in (*texture, float(np.log(scale)))],
        }

    def similar(
        self, scores: Mapping[str, Any], earlier: Sequence[Mapping[str, Any]]
    ) -> list[tuple[int, float]]:
        own = self._comparable(scores)
        if own is None:
            return []
        found = {
            index: other
            for index, each in enumerate(earlier)
            if (other := self._comparable(each)) and len(other["spectrum"]) == len(own["spectrum"])
        }
        if not found:
            return []
        spectra = np.array([other["spectrum"] for other in found.values()], float)
        distances = np.linalg.norm(spectra - np.array(own["spectrum"], float), axis=1)
        distances /= self.spectral
        if self.spatial is not None and own.get("texture"):
            unknown = [np.nan] * len(own["texture"])
            textures = np.array(
                [other.get("texture") or unknown for other in found.values()], float
            )
            gaps = textures - np.array(own["texture"], float)
            spatial = np.sqrt(np.mean((gaps[:, :-1] / self.spatial) ** 2, axis=1))
            distances = np.where(np.abs(gaps[:, -1]) < 0.1, np.hypot(distances, spatial), distances)
        indices = list(found)
        nearest = np.argsort(distances, kind="stable")[: np.sum(distances <= SAME_SOURCE)]
        return [(indices[row], float(distances[row])) for row in nearest.tolist()]

    def _comparable(self, scores: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
        fingerprint = (scores or {}).get("fingerprint")
        fits = isinstance(fingerprint, Mapping) and fingerprint.get("basis") == self.basis
        return fingerprint if fits else None


def _binned(values: Floats) -> Floats:
    bands = values.shape[1]
    edges = np.linspace(0, bands, min(bands, _MOST_POINTS) + 1).astype(int)
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=1) / np.diff(edges))
