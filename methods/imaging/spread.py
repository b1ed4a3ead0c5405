"""Testing whether a tablet is mixed as the product is, by histograms, domains and homogeneity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Floats, Mask
from ...algorithms.eigen import principal
from ...algorithms.imaging.texture import histogram_shape
from ..decision import Reason, Verdict
from .faces import Face

SCALE_TOLERANCE = 0.06
_CHANNELS = 2
_WIDEST = 4.25  # deviations: with few reference tablets, more are sent for review, and none let by
_ENOUGH = 30  # tablets: fewer get the limit of this many, and not a wider one
_FAIL_AT = 1.4  # times the limit
LEAST_DEVIATION = 0.02


class Measure(NamedTuple):
    """One figure of the mixing, with the words for a value beyond either limit."""

    name: str
    high: str  # what a value over the limit looks like
    low: str | None  # None where a low value is no fault


_LEANS = "its histogram has another shape"
MEASURES = (
    Measure("contrast", "its pixels differ more", "its pixels differ less"),
    Measure("domain size", "its particle domains are larger", "its particle domains are smaller"),
    Measure("patchiness", "its ingredients lie more in patches", "it is more even"),
    Measure("foreign specks", "it has more specks of something else", None),
    *(
        measure
        for n in range(1, _CHANNELS + 1)
        for measure in (
            Measure(f"histogram {n} width", "its histogram is wider", "its histogram is narrower"),
            Measure(f"histogram {n} lean", _LEANS, _LEANS),
        )
    ),
)


@dataclass(frozen=True, eq=False)
class Spread:
    """How the ingredients are spread in the reference tablets, and the limit around that."""

    channels: Floats  # the rows that make score images from a face's departures
    span: Floats  # orthonormal rows: the ways in which the product's pixels differ
    tablets: Floats  # (reference tablets, measures)
    example: Floats  # (2, lines, samples): a usual tablet's first score image, and its sound pixels
    limit: float  # in standard deviations
    diameter: float  # in pixels
    filled_frame: tuple[int, int] | None  # the image's size, if the tablets ran out of it
    pixel_um: float | None

    @classmethod
    def learn(
        cls, faces: Sequence[Face], active: Floats | None, alpha: float, pixel_um: float | None
    ) -> Spread:
        """Learn the limits from reference tablets.

        `active` is the row that gives the active's share of a pixel, if there is one.
        """
        # Each pass works on copies, so that what a face caches is not held for all of them.
        pixels = (replace(face).departures for face in faces)
        scatter = sum(each.T @ each / len(each) for each in pixels)
        span = principal(np.asarray(scatter))[1][: min(6, len(faces[0].axis) // 2)]
        channels = (span if active is None else np.vstack([active, span]))[:_CHANNELS]
        tablets = np.array([_measure(replace(face), channels, span) for face in faces])
        n = max(len(tablets), _ENOUGH)
        # A prediction interval for the next tablet, with `alpha` shared among the measures.
        limit = (
            float(scipy.special.stdtrit(n - 1, 1 - alpha / 2 / len(MEASURES))) * (1 + 1 / n) ** 0.5
        )
        typical = faces[int(np.abs(tablets - tablets.mean(axis=0)).sum(axis=1).argmin())]
        image = np.nan_to_num(typical.image(typical.departures @ channels[0]))
        return cls(
            channels,
            span,
            tablets,
            np.stack([image, typical.sound]),
            min(limit, _WIDEST),
            float(np.median([face.region.diameter for face in faces])),
            faces[0].frame if np.mean([face.region.cut for face in faces]) > 0.5 else None,
            pixel_um,
        )

    @property
    def mean(self) -> Floats:
        return np.asarray(self.tablets.mean(axis=0))

    @property
    def deviation(self) -> Floats:
        return np.asarray(np.maximum(self.tablets.std(axis=0, ddof=1), LEAST_DEVIATION))

    def refused_when_left_out(self) -> Mask:
        """Which reference tablets lie beyond the limit of the others."""
        sizes = []
        for row, tablet in enumerate(self.tablets):
            others = replace(self, tablets=np.delete(self.tablets, row, axis=0))
            sizes.append(self.worst((tablet - others.mean) / others.deviation)[1])
        return np.array(sizes) > self.limit

    def imaging_fault(self, face: Face, pixel_um: float | None) -> Reason | None:
        """Why these limits cannot judge this face, if they cannot.

        A cube states no scale, so the tablet's own size serves as one.
        """
        advice = "so its mixing cannot be judged. Image it as the reference tablets were imaged"
        if pixel_um and self.pixel_um and not _alike(pixel_um, self.pixel_um):
            message = f"Its pixels are {pixel_um:g} um and not {self.pixel_um:g}, {advice}."
            return Reason("other_scale", message, pixel_um, self.pixel_um)
        if self.filled_frame is None and face.region.cut:
            return Reason("cut_off", f"The tablet runs out of the image, {advice}.")
        if self.filled_frame not in (None, face.frame):
            return Reason("other_scale", f"The image has another number of pixels, {advice}.")
        if not _alike(diameter := face.region.diameter, self.diameter):
            message = (
                f"It is {diameter:.0f} pixels across and not {self.diameter:.0f}. Either the "
                f"tablet or the pixel is of another size, {advice}, and compare their sizes."
            )
            return Reason("other_scale", message, diameter, self.diameter)
        return None

    def deviations(self, face: Face) -> Floats:
        """For each of `MEASURES`, how far from the product's mean, in its standard deviations."""
        return (_measure(face, self.channels, self.span) - self.mean) / self.deviation

    @staticmethod
    def worst(deviations: Floats) -> tuple[int, float]:
        """Which measure is furthest out, and how far. A NaN counts as furthest."""
        sizes = np.where([m.low is None for m in MEASURES], deviations, np.abs(deviations))
        return int(sizes.argmax()), float(sizes.max())

    def judge(self, deviations: Floats) -> tuple[Verdict, Reason | None]:
        worst, size = self.worst(deviations)
        if size <= self.limit:
            return Verdict.PASS, None
        how = MEASURES[worst].high if deviations[worst] > 0 else MEASURES[worst].low
        if size > _FAIL_AT * self.limit:
            message = f"It is not mixed as the reference is: {how}. Hold it for the laboratory."
            return Verdict.FAIL, Reason("other_mixing", message, size, self.limit)
        message = f"Its mixing is just outside the reference: {how}. Image its other face."
        return Verdict.REVIEW, Reason("near_mixing", message, size, self.limit)


def _alike(size: float, usual: float) -> bool:
    return abs(size / usual - 1) <= SCALE_TOLERANCE


def _measure(face: Face, channels: Floats, span: Floats) -> Floats:
    pixels = face.departures
    scores = pixels @ np.vstack([channels, span]).T.astype(pixels.dtype)
    within = scores[:, len(channels) :]
    outside = np.maximum(np.vecdot(pixels, pixels) - np.vecdot(within, within), 1e-12)
    # The tail over the middle, which the noise of a shorter exposure would leave as it is.
    measured = outside if face.mended.mean() > 0.8 else outside[~face.mended]
    middle, tail = np.quantile(measured, [0.5, 0.99])
    shapes = [figure for image in scores.T[: len(channels)] for figure in histogram_shape(image)]
    return np.array([*face.texture, np.log(tail / middle) / 2, *shapes])
