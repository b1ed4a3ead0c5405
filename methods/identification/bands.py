"""What libraries and one-class references share: their training, and naming bands that disagree."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algorithms.arrays import Floats, Mask
from ...algorithms.axis import Axis, describe_position
from ...algorithms.folds import numbered
from ...algorithms.matching import material_medians
from ...algorithms.spectra import Kind, Spectra
from ...algorithms.stretches import unbroken_runs
from ..method import SpectralMethod
from .training import Training

_MOST_STRETCHES = 5


@dataclass(frozen=True, eq=False)
class BandedMethod(SpectralMethod):
    """A method that keeps its training spectra, and names the bands where a sample differs.

    `deviations` are a spectrum's signed misses in each preprocessed band, over the usual.
    """

    training: Training

    @property
    @abstractmethod
    def trusted(self) -> Mask:
        """Which training spectra are in the model."""

    @property
    def kept_training(self) -> Training:
        return self.training

    def training_features(self) -> Floats:
        return self.features(Spectra(self.training.absorbance, self.intake.axis, Kind.ABSORBANCE))

    def all_but(self, suspects: Iterable[tuple[str, str]]) -> Mask:
        """A mask of the training spectra without the suspects, each given as an id and a label.

        Of replicates that share both, the oddest is left out.
        """
        training, x = self.training, self.training_features()
        member, kept = numbered(training.labels), np.ones(len(x), bool)
        oddness = np.linalg.norm(x - material_medians(x, member)[member], axis=1)
        for suspect in suspects:
            named = [each == suspect for each in zip(training.ids, training.labels, strict=True)]
            kept[np.where(kept & named, oddness, -1).argmax()] = False
        return kept

    @cached_property
    def feature_axis(self) -> Axis:
        example = Spectra(self.training.absorbance[:1], self.intake.axis, Kind.ABSORBANCE)
        return self.chain.apply(example).axis

    def worst_band(self, deviations: Floats) -> str:
        axis = self.feature_axis
        return describe_position(axis.values[np.abs(deviations).argmax()], axis.unit)

    def disagreeing(self, deviations: Floats, limit: float) -> list[dict[str, float]]:
        """The stretches of bands that lie beyond `limit`, worst first."""
        sizes, x = np.abs(deviations), self.feature_axis.values
        beyond = sizes > limit
        if not beyond.any():
            return []
        stretches = [(run.start, run.stop) for run in unbroken_runs(self.feature_axis, beyond)]
        peaks = np.maximum.reduceat(np.where(beyond, sizes, 0), [start for start, _ in stretches])
        found = []
        for worst in np.argsort(-peaks, kind="stable")[:_MOST_STRETCHES].tolist():
            start, stop = stretches[worst]
            peak = start + sizes[start:stop].argmax()
            figures = x[start], x[stop - 1], x[peak], deviations[peak]
            keys = "from", "to", "peak", "deviations"
            found.append({key: float(f"{v:.6g}") for key, v in zip(keys, figures, strict=True)})
        return found
