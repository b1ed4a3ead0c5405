"""Giving a finished method the transform with which it takes interferograms."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

from ..algorithms.errors import InputError
from ..algorithms.fourier import Fourier
from ..algorithms.steps.base import AxisNotCoveredError
from .intake import Intake
from .method import Method


def with_transform(method: Method, fourier: Fourier) -> Method:
    """The same method, which now also takes interferograms, in every stage if it has several."""
    changed: Method = _with_fourier(method, fourier)
    if changed is method:
        raise InputError("This kind of method cannot take interferograms.")
    return changed


def _with_fourier(part: Any, fourier: Fourier) -> Any:
    """A copy of `part` whose every intake has the transform; `part` itself if it has no intake."""
    if isinstance(part, Intake):
        try:
            part.grid.places(fourier.axis)
        except AxisNotCoveredError as error:
            raise InputError(f"This transform does not suit the method. {error}") from None
        return replace(part, fourier=fourier)
    if isinstance(part, tuple):
        items = tuple(_with_fourier(item, fourier) for item in part)
        return part if all(new is old for new, old in zip(items, part, strict=True)) else items
    if is_dataclass(part) and not isinstance(part, type):
        olds = {field.name: getattr(part, field.name) for field in fields(part)}
        changes = {
            k: new for k, old in olds.items() if (new := _with_fourier(old, fourier)) is not old
        }
        return replace(part, **changes) if changes else part
    return part
