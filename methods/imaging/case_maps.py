"""Chemical maps as numbers, for a report or a screen to colour."""

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.spectra import Cube
from ...algorithms.unmixing import abundances
from ..shapes import ChemicalMap, Pixels
from .contents import TRACE, Contents
from .faces import Face
from .kiosk import KioskMethod

MOST_MAPS = 5
WIDEST = 160  # pixels on a screen; a larger image is thinned


def present(contents: Contents, face: Face) -> list[int]:
    """The active, whether or not it is seen, and then the substances that are, by share."""
    shares = contents.analyse(face.mean).shares
    ranked = np.argsort(-shares)[: max(1, np.sum(shares >= TRACE))].tolist()
    return list(dict.fromkeys([*([] if contents.active is None else [contents.active]), *ranked]))


def pixel_shares(contents: Contents, face: Face) -> tuple[list[int], Array, Array]:
    """The substances present, each pixel's shares of them, and its unexplained share of energy."""
    used = present(contents, face)
    pixels = contents.stripped(face.absorbance)
    weights, residual = abundances(pixels, contents.stripped(contents.pure[used]), sum_to_one=False)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    return used, weights, residual**2 / np.maximum(np.mean(pixels**2, axis=1), 1e-12)


def face_maps(method: KioskMethod, face: Face) -> list[ChemicalMap]:
    """The chemical maps of one tablet.

    Each has `pixels` from 0 to 100, and null where a pixel was left out.
    """
    if contents := method.contents:
        return _substance_maps(contents, face)
    if method.spread is None:
        return []
    own = face.departures @ method.spread.channels[0]
    limit = float(np.quantile(np.abs(own), 0.995)) or 1.0
    pixels = _pixels(face.image(0.5 + own / (2 * limit)))
    return [{"kind": "mixing", "name": "The most varied ingredient", "pixels": pixels}]


def stage_picture(cube: Cube) -> Pixels:
    """The whole image's mean over the bands, from its least to its greatest."""
    step = _step(cube.values)
    with np.errstate(all="ignore"):  # an unsound image is shown too
        mean = cube.values[::step, ::step].mean(axis=2, dtype=np.float64)
        finite = mean[np.isfinite(mean)]
        low, high = np.quantile(finite, [0.01, 0.99]) if finite.size else (0, 1)
        return _pixels((mean - low) / ((high - low) or 1))


def _substance_maps(contents: Contents, face: Face) -> list[ChemicalMap]:
    used, weights, energy = pixel_shares(contents, face)
    shares = contents.analyse(face.mean).shares
    roles = {contents.active: "active", contents.coating: "coating"}
    maps: list[ChemicalMap] = [
        {
            "kind": roles.get(index, "substance"),
            "name": contents.names[index],
            "share": _seen(shares[index]),
            "reference_share": _seen(contents.usual[index]),
            "pixels": _pixels(face.image(column)),
        }
        for index, column in zip(used[:MOST_MAPS], weights.T, strict=False)
    ]
    rest = ChemicalMap(kind="unexplained", name="Unexplained", pixels=_pixels(face.image(energy)))
    return [*maps, rest]


def _seen(share: float) -> float:
    return round(float(share), 3) if share >= TRACE else 0.0


def _step(image: Array) -> int:
    return max(1, -(-max(image.shape[:2]) // WIDEST))


def _pixels(fractions: Floats) -> Pixels:
    step = _step(fractions)
    percent = np.nan_to_num(100 * fractions[::step, ::step].clip(0, 1), nan=-1).round().astype(int)
    return [[None if value < 0 else value for value in line] for line in percent.tolist()]
