"""Endmembers from the pixels alone."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats
from .least_squares import as_pixels


@dataclass(frozen=True, eq=False)
class Unmixed:
    endmembers: Floats  # (k, bands)
    algorithm: str
    warnings: tuple[str, ...]


def blind_unmix(pixels: Array, components: int | None = None, algorithm: str = "auto") -> Unmixed:
    """Vertex component analysis of the finite rows of `pixels` (n, bands)."""
    pixels = as_pixels(pixels)
    pixels = pixels[np.isfinite(pixels).all(axis=1)].astype(np.float64)
    mean = pixels.mean(axis=0)
    variances, vectors = np.linalg.eigh(np.cov(pixels.T))
    k = components or 1 + min(9, int((variances > 4 * np.median(variances)).sum()))
    basis = vectors[:, ::-1][:, : k - 1]
    scores = (pixels - mean) @ basis
    points = np.column_stack([scores, np.full(len(scores), np.abs(scores).max(initial=1e-9))])
    rng, chosen = np.random.default_rng(0), list[int]()
    for _ in range(k):
        found = points[chosen] if chosen else np.eye(k)[-1:]
        direction = rng.normal(size=k)
        direction -= np.linalg.pinv(found) @ (found @ direction)
        chosen.append(int(np.abs(points @ direction).argmax()))
    return Unmixed(mean + scores[chosen] @ basis.T, "vca", ())
