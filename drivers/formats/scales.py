"""The rule that tells percent from fractions, since files say `Transmittance` of both."""

from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.spectra import IN_PERCENT, Kind

# Where the reference is dark, a fraction is a ratio of two noises, and exceeds 2 in one band of
# seven. So a quarter of a spectrum's bands must.
PERCENT_ABOVE, HIGH_BANDS = 2.0, 0.25
HIGH_SPECTRA = 0.1  # the rest may be a dark belt, or the start of a series
NO_RATIO_ABOVE = 500.0  # a median that is not percent either: the label is wrong


class Scale(NamedTuple):
    """The kind of a file's values, and whether it was inferred."""

    kind: Kind
    inferred: frozenset[str] = frozenset()  # as `Dataset` has it


def scale_of(label: Kind, values: Array) -> Scale:
    """Work out the kind of values that a file labels `label`. A label of percent is believed."""
    if not label.is_ratio:
        return Scale(label)
    sample = _some_spectra(values)
    finite = np.isfinite(sample)
    if finite.any() and np.median(sample[finite]) > NO_RATIO_ABOVE:
        return Scale(Kind.UNKNOWN)
    if label.is_percent:
        return Scale(label)
    high = (finite & (sample > PERCENT_ABOVE)).sum(axis=1) > HIGH_BANDS * finite.sum(axis=1)
    percent = high.sum() > HIGH_SPECTRA * finite.any(axis=1).sum()
    return Scale(IN_PERCENT[label] if percent else label, frozenset({"y_kind"}))


def _some_spectra(values: Array) -> Array:
    """About a thousand spectra from all over, so that a mapped cube is not read whole."""
    most = 32 if values.ndim > 2 else 1024
    spread = tuple(slice(None, None, -(-size // most)) for size in values.shape[:-1])
    return np.array(values[spread], np.float64).reshape(-1, values.shape[-1])
