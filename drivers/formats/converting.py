"""Converting datasets to another unit, to another kind, or onto one axis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.photometry import from_counts, from_ratio, is_photometric, to_ratio
from ...algorithms.spectra import Cube, Kind, References
from .dataset import Dataset


def corrected(dataset: Dataset, references: References) -> Dataset:
    """Convert counts to reflectance, with NaN where they or the reference are unsound."""
    if references.reference is None:
        return dataset
    if dataset.signal.kind is Kind.INTERFEROGRAM:
        raise InputError(f"{dataset.path} holds interferograms. Transform them to spectra first.")
    return _with(dataset, from_counts(dataset.signal.values, references), kind=Kind.REFLECTANCE)


def in_unit(dataset: Dataset, unit: Unit) -> Dataset:
    axis = dataset.signal.axis
    if axis.unit is Unit.UNKNOWN:
        raise InputError(f"{dataset.path} does not state its unit. Give it with --x-unit.")
    try:
        return _with(dataset, dataset.signal.values, axis.to(unit))
    except InputError as error:
        raise InputError(f"{dataset.path}: {error}") from None


def as_kind(dataset: Dataset, kind: Kind) -> Dataset:
    values, own = dataset.signal.values, dataset.signal.kind
    own = Kind.ABSORBANCE if own is Kind.UNKNOWN else own
    if own is kind:
        return _with(dataset, values, kind=kind)
    if not (is_photometric(own) and is_photometric(kind)):
        advice = " Give a --reference." if own is Kind.COUNTS else ""
        raise InputError(f"{dataset.path} holds {own}, which cannot become {kind}.{advice}")
    values = values.astype(np.float32 if isinstance(dataset.signal, Cube) else np.float64)
    return _with(dataset, from_ratio(to_ratio(values, own), kind), kind=kind)


def on_one_axis(datasets: Sequence[Dataset], resample: bool = False) -> list[Dataset]:
    """Put all the datasets on the first one's axis.

    With `resample`, they are interpolated onto the part of it that all of them cover.
    """
    axis = datasets[0].signal.axis
    positions = [_positions(dataset, axis) for dataset in datasets]
    if resample:
        low, high = max(x.min() for x in positions), min(x.max() for x in positions)
        slack = 1e-9 * max(abs(low), abs(high))
        shared = axis.values[(axis.values >= low - slack) & (axis.values <= high + slack)]
        if len(shared) < 2:
            raise InputError("These spectra have no range in common.")
        axis = Axis(shared, axis.unit)
    aligned = []
    for dataset, x in zip(datasets, positions, strict=True):
        values = dataset.signal.values
        if (x[0] < x[-1]) != (axis.values[0] < axis.values[-1]):
            x, values = x[::-1], values[..., ::-1]
        step = np.ptp(x) / len(x)
        if len(x) != len(axis) or not np.allclose(x, axis.values, rtol=0, atol=1e-3 * step):
            if not resample:
                raise InputError(
                    f"{dataset.path} is on {dataset.signal.axis}, and {datasets[0].path} on "
                    f"{axis}. This format holds one axis: add --resample, or write JCAMP-DX."
                )
            values = _interpolated(values, x, axis)
        own = dataset.signal.axis.unit
        unit = axis.unit if axis.unit.is_optical and own.is_optical else own
        aligned.append(_with(dataset, values, Axis(axis.values, unit)))
    return aligned


def _positions(dataset: Dataset, axis: Axis) -> Array:
    by_value = Unit.UNKNOWN in (dataset.signal.axis.unit, axis.unit)
    return (dataset if by_value else in_unit(dataset, axis.unit)).signal.axis.values


def _interpolated(values: Array, x: Array, axis: Axis) -> Array:
    """Interpolate linearly onto `axis`, with NaN within a hole of `x`."""
    order = np.argsort(x)
    places = np.interp(axis.values, x[order], order)
    left, right = np.floor(places).astype(int), np.ceil(places).astype(int)
    share = places - left
    for segment in Axis(x).segments[1:]:
        share[(left < segment.start) & (right >= segment.start)] = np.nan
    with np.errstate(all="ignore"):
        mixed: Array = values[..., left] * (1 - share) + values[..., right] * share
    return mixed


def _with(
    dataset: Dataset, values: Array, axis: Axis | None = None, kind: Kind | None = None
) -> Dataset:
    signal = dataset.signal
    changed = type(signal)(values, axis or signal.axis, kind or signal.kind)
    return replace(dataset, signal=changed)
