"""What a build learns by trying its assay on left-out spectra."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.pls import PLS
from ...algorithms.spectra import Spectra
from ..scope import CAUGHT
from .domain import Domain
from .fitness import Fitness

_TRIALS = 200
_BAND_WIDTH = 0.03  # of the bands, at half height
_LEAST_BAND_WIDTH = 3  # bands
_OCTAVES = 20  # under the spectra's own range of absorbance, to search for the least height


@dataclass(frozen=True)
class ForeignBandHeight:
    """The least height of a made-up band, anywhere on the axis, that the residual gate catches."""

    width: float  # at half height, in the unit of the axis
    height: float | None  # in absorbance; None if one as tall as the spectrum is not caught

    @classmethod
    def least_caught(
        cls,
        features: Callable[[Spectra], Floats],
        model: PLS,
        domain: Domain,
        absorbance: Spectra,
        unexplained: Floats,
    ) -> ForeignBandHeight:
        """Search for the least height at which a band added to these spectra is caught.

        `unexplained` is what a model that had not seen each spectrum left of its `features`.
        """
        rows = np.random.default_rng(0).permutation(_TRIALS) * len(absorbance) // _TRIALS
        hosts, axis = absorbance.take(rows), absorbance.axis
        width = max(_LEAST_BAND_WIDTH, _BAND_WIDTH * len(axis))
        centres = np.linspace(0, len(axis) - 1, _TRIALS)
        bands = 0.5 ** ((2 * (np.arange(len(axis)) - centres[:, None]) / width) ** 2)
        before = unexplained[rows] - model.decompose(features(hosts))[1]

        def is_caught(height: float) -> bool:
            with_band = features(Spectra(hosts.values + height * bands, axis, hosts.kind))
            residuals = domain.residuals(before + model.decompose(with_band)[1])
            return bool(np.mean(residuals > domain.residual_limit) >= CAUGHT)

        width *= float(np.median(np.abs(np.diff(axis.values))))
        caught = float(np.ptp(hosts.values, axis=1).mean())
        if not is_caught(caught):
            return cls(width, None)
        missed = caught / 2**_OCTAVES
        while caught > 1.05 * missed:
            middle = (missed * caught) ** 0.5
            missed, caught = (missed, middle) if is_caught(middle) else (middle, caught)
        return cls(width, caught)


@dataclass(frozen=True, eq=False)
class AssayChallenge:
    """The figures behind an assay's scope."""

    false_alarm_rate: float | None  # what the gates were set for; None if they are the narrowest
    tried: int  # good spectra that were left out
    held: int  # those of them that the gates would hold
    by_group: bool  # whether each was left out with the rest of its batch
    foreign_band: ForeignBandHeight
    strays: tuple[tuple[float, float], ...] = ()  # as in `Response`
    fitness: Fitness | None = None  # None if there are no limits
