"""Cubes and pure spectra, brought to the same bands and the same kind of value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms import Absorbance, Axis, Chain, Cube, Kind, Ranges, References, Resample, Spectra
from ...algorithms.arrays import Array
from ...algorithms.averaging import with_full_scale
from ...algorithms.axis import Range, Unit, describe_range
from ...algorithms.errors import InputError
from ...algorithms.photometry import sound_reference
from ...algorithms.steps.base import Step
from ..names import means_by_name
from .lookup import Library

_STRIP_VALUES = 1 << 22
_FEWEST_BANDS = 3


@dataclass(frozen=True, eq=False)
class Capture:
    """One named cube, with its references."""

    name: str
    cube: Cube
    references: References | None = None


@dataclass(frozen=True, eq=False)
class PureSpectra:
    """The pure spectra of one file. Rows with one name are replicates."""

    source: str
    names: Sequence[str]
    spectra: Spectra


class Scene:
    """The pixels of all the cubes in one float32 array. Those that are left out are NaN.

    Without `steps`, values that can become absorbance do. With them, only they are applied.
    """

    def __init__(
        self,
        captures: Sequence[Capture],
        tables: Sequence[PureSpectra],
        steps: Sequence[Step] | None,
        ranges: Sequence[Range],
    ) -> None:
        self.captures, self.warnings = captures, list[str]()
        self._own, self._steps = captures[0].cube.axis, steps
        self._onto = self._common_bands(tables, ranges)
        self.edges = np.cumsum([0, *(np.prod(each.cube.values.shape[:2]) for each in captures)])
        for name in (step.step for step in steps or () if step.learns):
            raise InputError(f"Unmixing has no calibration spectra to fit {name} to. Use snv.")
        firsts = [self._strip(each, slice(0, 1)) for each in captures]
        self.axis, self.kind = firsts[0].axis, firsts[0].kind
        for capture, first in zip(captures, firsts, strict=True):
            self._require_kind(capture.name, first.kind)
        self.pixels = np.empty((self.edges[-1], len(self.axis)), np.float32)
        good = sum(self._fill(each, self.image(i, self.pixels)) for i, each in enumerate(captures))
        self._kept = np.asarray(good >= np.max(good) / 2)
        if not self._kept.all():
            self.warnings.append(
                f"{(~self._kept).sum()} bands have no value in most pixels, and were left out."
            )
            self.axis = Axis(self.axis.values[self._kept], self.axis.unit)
            self.pixels = self.pixels.compress(self._kept, axis=1)

    def image(self, i: int, rows: Array) -> Array:
        """The part of `rows`, which has a row for each pixel, that shows cube `i`."""
        lines, samples, _ = self.captures[i].cube.values.shape
        return rows[self.edges[i] : self.edges[i + 1]].reshape(lines, samples, *rows.shape[1:])

    def library(self, tables: Sequence[PureSpectra]) -> Library:
        rows = []
        for table in tables:
            spectra = replace(table.spectra, axis=self._paired(table.spectra.axis))
            try:
                spectra = self._chain(spectra.kind).apply(spectra)
            except InputError as error:
                raise InputError(f"{table.source}: {error}") from None
            self._require_kind(table.source, spectra.kind)
            for name, row in zip(table.names, spectra.values[:, self._kept], strict=True):
                if not np.isfinite(row).all():
                    raise InputError(f"{table.source}: {name!r} has a value that is not finite.")
                rows.append(row)
        names = [name for table in tables for name in table.names]
        return Library(*means_by_name(names, np.array(rows, np.float64)))

    def _paired(self, axis: Axis) -> Axis:
        """The axis to take for another file's bands.

        Where either has only channel numbers, equally many bands are the same bands.
        """
        numbered = Unit.CHANNEL in (axis.unit, self._own.unit)
        return self._own if numbered and len(axis) == len(self._own) else axis

    def _common_bands(self, tables: Sequence[PureSpectra], ranges: Sequence[Range]) -> Resample:
        """The first cube's own bands, within `ranges`, as far as every other file reaches."""
        own = self._own
        wanted = Chain([Ranges(tuple(ranges))] if ranges else [])
        x = wanted.apply(Spectra(np.zeros((1, len(own))), own)).axis.values
        others = [(each.name, each.cube.axis) for each in self.captures[1:]]
        for name, axis in (*others, *((each.source, each.spectra.axis) for each in tables)):
            axis = self._paired(axis)
            low, high = axis.comparable(own.unit).extent
            slack = 0.01 * np.ptp(own.values) / len(own)
            within = x[(x >= low - slack) & (x <= high + slack)]
            if len(within) < min(len(x), _FEWEST_BANDS):
                raise InputError(
                    f"{name} covers {describe_range(axis.extent, axis.unit)}, but the bands to "
                    f"unmix are {describe_range((x[0], x[-1]), own.unit)}."
                )
            if len(within) < len(x):
                used = describe_range((within[0], within[-1]), own.unit)
                self.warnings.append(f"{name} lacks some bands, so only {used} was used.")
            x = within
        if len(x) < _FEWEST_BANDS:
            raise InputError(f"Unmixing needs at least {_FEWEST_BANDS} bands, not {len(x)}.")
        widest = 5 * float(np.diff(x).max())
        return Resample(tuple((each, each, 1) for each in x.tolist()), own.unit, widest)

    def _chain(self, kind: Kind) -> Chain:
        if self._steps is None:
            return Chain(
                [self._onto, *[Absorbance()] * (kind.is_ratio or kind is Kind.KUBELKA_MUNK)]
            )
        return Chain([self._onto, *self._steps])

    def _require_kind(self, name: str, kind: Kind) -> None:
        if len({kind, self.kind} - {Kind.UNKNOWN, Kind.ARBITRARY}) > 1:
            raise InputError(
                f"{name} holds {kind}, but {self.captures[0].name} holds {self.kind}. Give the "
                "references, or convert one of them."
            )

    def _strip(self, capture: Capture, lines: slice, chain: Chain | None = None) -> Cube:
        cube, references = capture.cube, capture.references
        strip = Cube(cube.values[lines], self._paired(cube.axis), cube.kind)
        if references and references.reference is not None:
            strip = replace(strip, kind=Kind.COUNTS)
            white, dark = (
                each[lines] if each is not None and each.ndim == 3 else each
                for each in (references.reference, references.dark)
            )
            references = References(sound_reference(replace(references, reference=white)), dark)
        try:
            return (chain or self._chain_for(capture)).apply(strip, references)
        except InputError as error:
            raise InputError(f"{capture.name}: {error}") from None

    def _chain_for(self, capture: Capture) -> Chain:
        lit = capture.references and capture.references.reference is not None
        return self._chain(Kind.REFLECTANCE if lit else capture.cube.kind)

    def _fill(self, capture: Capture, out: Array) -> Array:
        """Write a cube's pixels to `out`, and count the finite values in each band."""
        raw, chain, good = capture.cube.values, self._chain_for(capture), np.zeros(out.shape[2])
        full_scale = with_full_scale(raw, capture.references or References()).full_scale or np.inf
        step = max(1, _STRIP_VALUES // raw[0].size)
        for start in range(0, len(raw), step):
            lines = slice(start, start + step)
            with np.errstate(over="ignore"):
                out[lines] = self._strip(capture, lines, chain).values
            top, bottom = np.fmax.reduce(raw[lines], axis=2), np.fmin.reduce(raw[lines], axis=2)
            out[lines][(top == bottom) | (np.isfinite(top) & (top >= full_scale))] = np.nan
            good += np.isfinite(out[lines]).sum(axis=(0, 1))
        return good
