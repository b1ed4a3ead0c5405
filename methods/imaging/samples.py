"""Tablets from a series of cubes or of point spectra, for building and for sourcing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeAlias, TypeVar

from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.photometry import from_counts
from ...algorithms.spectra import Cube, Kind, References, Spectra
from ...algorithms.steps import Resample
from .faces import Face, UnsoundCubeError, find_faces

Measurement: TypeAlias = tuple[Cube | Spectra, References | None]
Kept = TypeVar("Kept")


@dataclass
class Tablets(Generic[Kept]):
    """The tablets of several measurements. Each list but `spectra` has an entry for each."""

    spectra: list[Spectra] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    origins: list[int] = field(default_factory=list)  # the cube or point spectrum that it is from
    faces: list[Kept] = field(default_factory=list)  # empty for point spectra


def tablet_ids(name: str, count: int) -> list[str]:
    """The ids of a cube's tablets: its own name for one, or else numbered in reading order."""
    return [name] if count == 1 else [f"{name}#{number + 1}" for number in range(count)]


def gather(
    measurements: Iterable[Measurement],
    ranges: Sequence[Range],
    ids: Sequence[str] | None,
    keep: Callable[[Face], Kept],
) -> Tablets[Kept]:
    """Collect the tablets of cubes or of point spectra.

    Cubes are cut to `ranges`, on the first one's bands. Only what `keep` makes of each face is held
    in memory.
    """
    samples: Tablets[Kept] = Tablets()
    grid, origin = None, 0

    def name(origin: int) -> str:
        return str(ids[origin]) if ids is not None and origin < len(ids) else str(origin + 1)

    for signal, references in measurements:
        if samples.ids and isinstance(signal, Cube) != bool(samples.faces):
            raise InputError(f"{name(origin)!r} mixes cubes with point spectra. Give one kind.")
        if isinstance(signal, Cube):
            grid = grid or Resample.like(signal.axis, ranges)
            try:
                faces = find_faces(signal, references, grid)
            except UnsoundCubeError as error:
                raise InputError(f"Cube {name(origin)!r} cannot be used. {error}") from None
            samples.spectra += [Spectra(f.mean[None], f.axis, Kind.ABSORBANCE) for f in faces]
            samples.faces += map(keep, faces)
            samples.ids += tablet_ids(name(origin), len(faces))
            samples.origins += [origin] * len(faces)
            origin += 1
        else:
            batch = signal.as_batch()
            if batch.kind is Kind.COUNTS and references and references.reference is not None:
                batch = Spectra(from_counts(batch.values, references), batch.axis, Kind.REFLECTANCE)
            samples.spectra.append(batch)
            samples.origins += range(origin, origin + len(batch))
            samples.ids += map(name, range(origin, origin + len(batch)))
            origin += len(batch)
    if ids is not None and len(ids) != origin:
        raise InputError(f"There are {len(ids)} ids for {origin} samples.")
    return samples
