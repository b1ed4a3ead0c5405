"""What the FT-IR readers share: stored numbers and text, made safe to hand on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import IN_PERCENT, Kind
from ....config.files import decode

MAX_BYTES = 2 << 30


class DamageError(Exception):
    """A file contradicts itself. The message completes "... is damaged or incomplete: "."""


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """Name the file in any complaint. Its bytes may be any float, so arithmetic does not warn."""
    try:
        with np.errstate(all="ignore"):
            yield
    except DamageError as error:
        raise InputError(
            f"{path} is damaged or incomplete: {error}. Copy it again from the instrument."
        ) from None
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}.") from None


def quiet(values: Array) -> Array:
    """Replace signalling NaNs, which would warn at every later use, with ordinary ones."""
    values[np.isnan(values)] = np.nan
    return values


def even_axis(first: float, last: float, points: int, unit: Unit) -> Axis:
    try:
        return Axis(np.linspace(first, last, points), unit)
    except InputError:
        raise DamageError(f"its axis has {points} points from {first:g} to {last:g}") from None


def scaled_kind(kind: Kind, values: Array) -> Kind:
    """Percent or fraction, for a ratio whose label allows either.

    Noise where the reference is dark can be of any size, so a quarter of the values must be high.
    """
    high = kind in IN_PERCENT and np.count_nonzero(values > 3) > values.size / 4
    return IN_PERCENT[kind] if high else kind


def numbered(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}:{n}" for n in range(1, count + 1)]


def text(field: bytes) -> str:
    """A string that ends at its first zero, in UTF-8 or the Windows code page."""
    return decode(field.partition(b"\0")[0]).strip()


def stated(facts: Mapping[str, object]) -> dict[str, str]:
    """As metadata: text, and nothing where the file is silent."""
    return {key: str(value) for key, value in facts.items() if value not in (None, "")}
