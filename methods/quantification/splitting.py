"""Dividing samples into a calibration set and a validation set."""

from collections.abc import Sequence

import numpy as np

from ...algorithms.arrays import Mask
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.folds import numbered
from ...algorithms.sampling import kennard_stone
from ...algorithms.spectra import Spectra
from ...algorithms.steps import AnyStep
from ..calibration import Calibration


def choose_calibration(
    spectra: Spectra | Sequence[Spectra],
    share: float,
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[AnyStep] | None = None,
) -> Mask:
    """Whether Kennard-Stone takes each spectrum. A group, or else an id, goes as a whole."""
    if not 0 < share < 1:
        raise InputError(f"The calibration's share is between 0 and 1, not {share:g}.")
    calibration = Calibration.of(spectra, ids, ranges, groups=groups)
    x = calibration.preprocess(steps or ())[1].values
    member = numbered(calibration.ids if groups is None else groups)
    sizes = np.bincount(member)
    if len(sizes) < 3:
        raise InputError(f"A split needs at least 3 samples or groups; there are {len(sizes)}.")
    means = np.zeros((len(sizes), x.shape[1]))
    np.add.at(means, member, x / sizes[member, None])
    count = min(max(2, round(share * len(sizes))), len(sizes) - 1)
    return np.isin(member, kennard_stone(means, count))
