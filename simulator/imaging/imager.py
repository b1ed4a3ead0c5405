"""A NIR imager above a dark stage: lamps, optics, a detector with its faults, 16 bits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from ...algorithms.arrays import Array, Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, Kind, References
from .tablet import Tablet

STAGE_UM = 20_000.0  # the width in view, unless a pixel size is given
_STAGE_REFLECTANCE, _TILE_REFLECTANCE = 0.04, 0.99
_REFERENCE_SCANS = 16  # co-added by a staring imager; the lines of a line-scan's references
_GAP_UM = 500.0  # the least room around a tablet


class _Detector(NamedTuple):
    """A detector's dark level and gain, each of which broadcasts to a cube.

    A line-scan camera has one row of pixels for every line.
    """

    dark: Array
    gain: Array


@dataclass(frozen=True)
class Imager:
    """A simulated imager: staring (band by band) or line-scan (line by line)."""

    kind: Literal["staring", "line-scan"] = "staring"
    lines: int = 256
    samples: int = 320
    bands: int = 126
    pixel_um: float = 0.0  # 0 fits the stage to the detector
    white_counts: float = 42_000  # from the tile, in the brightest pixel and band
    dark_counts: float = 2_500
    electrons_per_count: float = 10
    read_noise: float = 35  # counts
    dead_share: float = 0.004  # of the pixels, or of the columns
    serial: int = 0  # fixes the detector's pattern and faults

    full_scale = 65535

    def __post_init__(self) -> None:
        if self.kind not in ("staring", "line-scan"):
            raise InputError(f"An imager is 'staring' or 'line-scan', not {self.kind!r}.")
        if min(self.lines, self.samples, self.bands) < 2 or self.pixel_um < 0:
            raise InputError("An imager needs 2 or more lines, samples and bands, and a size.")
        object.__setattr__(self, "pixel_um", self.pixel_um or STAGE_UM / self.samples)

    @cached_property
    def axis(self) -> Axis:
        return Axis(np.linspace(1200, 2450, self.bands), Unit.NANOMETRE)

    def dark(self, rng: Generator) -> Cube:
        return self._standard(0.0, rng)

    def white(self, rng: Generator) -> Cube:
        return self._standard(_TILE_REFLECTANCE, rng)

    def references(self, rng: Generator) -> References:
        """A fresh white and dark, as a method takes them."""
        white, dark = self.white(rng).values, self.dark(rng).values
        if self.kind == "line-scan":
            white, dark = white.mean(axis=0), dark.mean(axis=0)
        return References(white, dark, full_scale=self.full_scale)

    def scan(self, tablets: Sequence[Tablet], rng: Generator) -> Cube:
        """Raw counts of the tablets, laid out in reading order."""
        scene = np.full((self.lines, self.samples, self.bands), _STAGE_REFLECTANCE, np.float32)
        nm = self.axis.values + rng.normal(0, 0.05)  # the filter does not tune quite alike twice
        for tablet, centre in zip(tablets, self._places(tablets, rng), strict=True):
            self._draw(tablet, centre, nm, scene, rng)
        # The lamps have drifted since the white was taken, in power and in colour.
        scene *= (rng.normal(1, 0.004) + rng.normal(0, 0.002) * (nm - 1800) / 600).astype("f4")
        return self._expose(scene, 1, rng)

    def _places(self, tablets: Sequence[Tablet], rng: Generator) -> Floats:
        """The tablets' centres as (y, x), in micrometres from the corner."""
        if not tablets:
            return np.empty((0, 2))
        view = np.array([self.lines, self.samples]) * self.pixel_um
        room = 1000 * max(tablet.diameter_mm for tablet in tablets) + _GAP_UM
        most = np.maximum(view // room, 1).astype(int)
        if len(tablets) > most.prod():
            raise InputError(f"The stage holds {most.prod()} such tablets, not {len(tablets)}.")
        across = min(len(tablets), most[1])
        cell = view / [math.ceil(len(tablets) / across), across]
        cells = np.array([divmod(number, across) for number in range(len(tablets))])
        play = np.clip((cell - room) / 2, 0, 800)
        centres: Floats = (cells + 0.5) * cell + rng.uniform(-1, 1, cells.shape) * play
        return centres

    def _draw(
        self, tablet: Tablet, centre: Floats, nm: Floats, scene: Array, rng: Generator
    ) -> None:
        y, x = (np.indices(scene.shape[:2]) + 0.5) * self.pixel_um - centre[:, None, None]
        radius = 500 * tablet.diameter_mm
        cover = np.clip((radius - np.hypot(x, y)) / self.pixel_um + 0.5, 0, 1)
        on = cover > 0
        x, y, cover = x[on], y[on], cover[on]
        slopes = np.stack([x, y]) * tablet.curvature / radius + rng.normal(0, 0.02, (2, 1))
        facing = np.sqrt(np.clip(1 - (slopes**2).sum(axis=0), 0.05, 1))
        shade = facing * (1 + 0.15 * slopes[0]) * rng.normal(0.93, 0.015)
        # The crown mirrors a lamp where it slopes just so, and here and there a crystal does.
        mirror = np.exp(-((slopes[0] - 0.16) ** 2 + (slopes[1] + 0.1) ** 2) / (2 * 0.012**2))
        sparkle = (rng.random(len(x)) < 0.002) * rng.exponential(min(1, 60 / self.pixel_um), len(x))
        glint = 60 * tablet.gloss * mirror + sparkle
        face = tablet.reflectance(nm, x, y, self.pixel_um) * shade[:, None] + glint[:, None]
        scene[on] += cover[:, None] * (face - _STAGE_REFLECTANCE)

    def _standard(self, reflectance: float, rng: Generator) -> Cube:
        lines, scans = (
            (self.lines, _REFERENCE_SCANS) if self.kind == "staring" else (_REFERENCE_SCANS, 1)
        )
        scene = np.full((lines, self.samples, self.bands), reflectance, np.float32)
        return self._expose(scene, scans, rng)

    def _expose(self, scene: Array, scans: int, rng: Generator) -> Cube:
        """Turn reflectance, which is overwritten, into counts with shot and read noise."""
        nm = self.axis.values
        scene *= (self.white_counts * np.exp(-(((nm - 1650) / 750) ** 2))).astype(np.float32)
        scene *= self._detector.gain
        scene += self._detector.dark
        for line in scene:  # a line at a time stays in the cache
            noise = np.sqrt((line / self.electrons_per_count + self.read_noise**2) / scans)
            line += noise * rng.standard_normal(line.shape, np.float32) + 0.5
        counts = np.clip(scene, 0, self.full_scale, out=scene).astype(np.uint16)
        return Cube(counts, self.axis, Kind.COUNTS)

    @cached_property
    def _detector(self) -> _Detector:
        rng = np.random.default_rng(self.serial)
        staring = self.kind == "staring"
        shape = (self.lines, self.samples, 1) if staring else (1, self.samples, self.bands)
        x = np.linspace(-1, 1, self.samples)[:, None]
        y = np.linspace(-1, 1, self.lines)[:, None, None] if staring else 0.0
        lighting = 1 - 0.2 * (x - 0.15) ** 2 - 0.15 * y**2
        gain = lighting * rng.normal(1, 0.03, shape)
        dark = self.dark_counts * rng.normal(1, 0.05, shape)
        pixels = shape[0] * shape[1]
        faulty = rng.choice(pixels, math.ceil(self.dead_share * pixels), replace=False)
        gain.reshape(pixels, -1)[faulty] = 0
        dark.reshape(pixels, -1)[faulty[1::2]] = 2 * self.full_scale  # stuck high
        if not staring:  # its detector is columns by bands, so one element spoils one band
            gain[rng.random(shape) < self.dead_share / 10] = 0
        return _Detector(dark.astype(np.float32), gain.astype(np.float32))
