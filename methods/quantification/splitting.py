"""Dividing samples into a calibration set and a validation set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Mask
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.folds import numbered
from ...algorithms.sampling import kennard_stone
from ...algorithms.spectra import Spectra
from ...algorithms.steps import Step
from ..calibration import Calibration
from ..copies import Copies, joined, name_copies


class Split(NamedTuple):
    """The spectra that were chosen for a calibration, and the copies among all of them."""

    chosen: Mask  # for the calibration
    copies: tuple[tuple[str, str], ...]  # the id of each, and that of its original


def choose_calibration(
    spectra: Spectra | Sequence[Spectra],
    share: float,
    *,
    ids: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
    ranges: Sequence[Range] = (),
    steps: Sequence[Step] | None = None,
) -> Split:
    """The spectra that Kennard-Stone takes. A group, or else an id, goes whole, with its copies."""
    if not 0 < share < 1:
        raise InputError(f"The calibration's share is between 0 and 1, not {share:g}.")
    calibration = Calibration.of(spectra, ids, ranges, groups=groups)
    x = calibration.preprocess(steps or ())[1].values
    copies = Copies.find(calibration.absorbance.values, calibration.ids)
    member = numbered(joined(calibration.ids if groups is None else groups, copies.first))
    sizes = np.bincount(member[copies.kept])
    if len(sizes) < 3:
        once = f" Those that share a spectrum are one: {name_copies(copies.pairs)}."
        raise InputError(
            f"A split needs at least 3 samples or groups; there are {len(sizes)}."
            + (once if copies.pairs else "")
        )
    means = np.zeros((len(sizes), x.shape[1]))
    np.add.at(means, member[copies.kept], x[copies.kept])
    count = min(max(2, round(share * len(sizes))), len(sizes) - 1)
    return Split(np.isin(member, kennard_stone(means / sizes[:, None], count)), copies.pairs)
