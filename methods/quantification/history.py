"""How an assay was developed: what its file keeps for the summary and the validation report."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Range
from .fingerprints import Fingerprints

OutlierTest: TypeAlias = Literal["leverage", "spectral residual", "concentration residual"]


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True)
class RecipeTrial:
    """One preprocessing that the search tried, at its best."""

    preprocess: str
    components: int
    rmsecv: float


@dataclass(frozen=True)
class Outlier:
    """A calibration spectrum that was beyond one limit of the outlier screen."""

    sample_id: str
    round: int
    test: OutlierTest
    value: float
    limit: float

    @property
    def reason(self) -> str:
        return f"{self.test} {self.value:.3g} is above {self.limit:.3g}, in round {self.round}"


@dataclass(frozen=True)
class Round:
    """The model that one round of the outlier screen examined."""

    spectra: int
    components: int
    rmsec: float
    rmsecv: float


@dataclass(frozen=True, eq=False)
class History:
    """The samples, trials and errors of an assay's build."""

    ids: tuple[str, ...]  # of the spectra that were kept, as are the next three
    references: Floats
    fitted: Floats
    left_out: Floats  # predicted in cross-validation
    samples: int  # not counting replicates
    validation: str  # the kind of cross-validation, in words
    curve: tuple[float, ...]  # the RMSECV of the final settings with 1, 2, ... components
    trials: tuple[RecipeTrial, ...]
    noisy: tuple[Range, ...]  # dropped altogether
    intervals: tuple[Range, ...]  # regressed on; none means every band
    rounds: tuple[Round, ...]
    excluded: tuple[Outlier, ...]
    tolerated: tuple[Outlier, ...]
    noise: float
    selectivity: float
    fingerprints: Fingerprints
    warnings: tuple[str, ...]

    @property
    def exclusions(self) -> dict[str, str]:
        """Why the outlier screen excluded each sample, by its id."""
        reasons: dict[str, list[str]] = {}
        for each in self.excluded:
            reasons.setdefault(each.sample_id, []).append(each.reason)
        return {name: "; ".join(each) for name, each in reasons.items()}

    @property
    def rmsecv(self) -> float:
        return rms(self.left_out - self.references)
